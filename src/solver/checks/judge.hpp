#pragma once

#include "solver/checks/certifier.hpp"
#include "solver/checks/rays.hpp"
#include "solver/plan.hpp"
#include "solver/stall_watch.hpp"

namespace arpdc {

/// Checks the points that the methods offer, keeps the answer, and alone decides that a problem is
/// solved or has no solution.
class Judge {
 public:
  Judge(const Model& model, const Plan& plan, Certifier& certifier, Team& team);

  /// Returns the point's error. It becomes the answer if it is optimal, the best so far or, under
  /// the paper preset, if it is finite.
  double check(Point& point);
  /// Fills the point's slopes and residual, and draws no conclusion.
  Certificate measure(Point& point);
  double estimate(const Point& point);
  /// Tries the move between two points as a proof of infeasibility or unboundedness. The second
  /// holds only if the problem is feasible, which is left to the caller to establish.
  void examine_drift(const Point& from, const Point& to);
  /// Tries a direction as a proof of unboundedness, which overrules a verdict of optimal.
  void examine_ray(VectorView direction);
  /// Records that the objective itself has been found to be within the tolerance.
  void confirm_verdict() { confirmed_ = true; }
  /// Takes back a verdict of optimal, and asks for a smaller error before giving it again.
  void withdraw_verdict();
  /// For a solve that ends without a verdict: the least error may belong to a point that is worse
  /// than a feasible one that was checked. That one then becomes the answer.
  void prefer_lowest();
  /// If no finite point was ever checked, zero becomes the answer.
  void ensure_answer();
  /// Ends the solve as diverged, with a finite answer.
  void declare_divergence();

  std::optional<Status> verdict() const { return verdict_; }
  /// Whether the verdict is optimal, and vouches for the objective as well as the residuals.
  bool confirmed() const {
    return verdict_ == Status::optimal && (confirmed_ || certificate_.objective_unit == 0);
  }
  /// The error at which a point is optimal: the tolerance, until a verdict is withdrawn.
  double target() const { return target_; }
  const Certificate& last() const { return last_; }
  const Point& answer() const { return answer_; }
  const Certificate& certificate() const { return certificate_; }
  Advances advances() const { return advances_; }
  double seconds() const { return seconds_; }

  /// Fills in the answer, its measures and, under `infeasible` and `unbounded`, the proof.
  void report(Result& result) const;

 private:
  bool is_finite(const Point& point) const;
  Certificate certify(Point& point);
  void keep(const Point& point);
  void note_progress(const Point& point);

  const Model& model_;
  const Plan& plan_;
  Certifier& certifier_;
  Team& team_;
  RayChecker rays_;
  Point answer_;
  Certificate certificate_;
  Certificate last_;
  std::optional<Point> lowest_;  // of the feasible points
  double lowest_objective_ = infinity;
  Advances advances_;
  double advanced_error_ = infinity;
  double advanced_objective_ = infinity;
  Vector primal_ray_;
  Vector dual_ray_;
  std::optional<Status> verdict_;
  double target_;
  bool has_answer_ = false;
  bool confirmed_ = false;
  double seconds_ = 0;
};

}  // namespace arpdc
