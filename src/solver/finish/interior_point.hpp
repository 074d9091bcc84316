#pragma once

#include "solver/finish/active_system.hpp"
#include "solver/finish/metric.hpp"
#include "solver/loops.hpp"

namespace arpdc {

/// Mehrotra's predictor-corrector method, with Gondzio's further correctors and small proximal
/// terms in place of pivoting. Every variable is in each step, but the number of steps hardly
/// depends on how many bounds have yet to be found, and the system is ordered only once.
class InteriorPoint {
 public:
  /// It is for linear and quadratic programs, whose g is only bounds and squares.
  static bool applies(const Model& model);

  /// Prices a step, within a budget of operations.
  InteriorPoint(const Run& run, double planning_budget);
  InteriorPoint(const InteriorPoint&) = delete;
  InteriorPoint& operator=(const InteriorPoint&) = delete;

  const ActiveSystem& system() const { return *system_; }

  /// Starts well inside the bounds, with the sizes that this point suggests.
  void start_near(const Point& point);
  /// Takes a step and offers the judge its end. Returns false once further steps are useless.
  bool step();
  /// Goes back to the start, but farther inside the bounds. Returns false if it has done so before.
  bool start_again();

 private:
  /// A finite bound: sign (x - value) = slack, and slack and multiplier stay positive.
  struct Bound {
    Index place;  ///< Of its variable, among those that are not fixed.
    double sign;
    double value;
    double slack = 0;
    double multiplier = 0;
  };

  struct Direction {
    Vector solution;  ///< Of the system: x's move, then minus the multipliers'.
    Vector slacks;
    Vector multipliers;
    double primal_length = 0;  ///< The longest steps that keep those two positive.
    double dual_length = 0;
    double inaccuracy = 0;
  };

  double shortfall(const Bound& bound) const {
    return bound.sign * (point_.x[free_[bound.place]] - bound.value) - bound.slack;
  }
  void start(double margin);
  bool factorize();
  /// Newton's direction toward the given product of slack and multiplier for each bound.
  Direction direction_to(VectorView products) const;
  double mean_product(const Direction& direction, double share) const;
  Direction corrected(const Direction& predictor) const;
  void move(const Direction& direction);
  void adapt_regularisation(const Direction& direction);
  double offer();

  const Run& run_;
  const Model& model_;
  std::vector<Index> free_;
  std::vector<Bound> bounds_;
  Vector primal_diagonal_;
  Vector dual_diagonal_;
  std::optional<ActiveSystem> system_;
  std::optional<ProximalMetric> metric_;
  Point point_;  // x may be outside its bounds
  Point previous_;
  std::optional<Point> origin_;  // until the second start

  // The proximal terms, as multiples of the metric.
  double primal_weight_ = 0;
  double dual_weight_ = 0;
  double least_product_ = 0;  // of those two; any less made the solves inaccurate
  double best_error_ = infinity;
  double best_residual_ = infinity;
  int fruitless_steps_ = 0;
};

}  // namespace arpdc
