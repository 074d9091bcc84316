#pragma once

#include "solver/checks/certifier.hpp"
#include "solver/checks/rays.hpp"
#include "solver/plan.hpp"

namespace arpdc {

/// Checks the points that the methods offer, keeps the answer, and alone decides that a problem is
/// solved or has no solution.
class Judge {
 public:
  Judge(const Model& model, const Plan& plan, Certifier& certifier, Team& team);

  /// Returns the point's error. It becomes the answer if it is optimal, the best so far or, under
  /// the paper preset, if it is finite.
  double check(Point& point);
  double estimate(const Point& point);
  /// Tries the move between two points as a proof of infeasibility or unboundedness. The second
  /// holds only if the problem is feasible, which is left to the caller to establish.
  void examine_drift(const Point& from, const Point& to);
  /// Ends the solve as diverged. If no finite point was ever checked, zero becomes the answer.
  void declare_divergence();

  std::optional<Status> verdict() const { return verdict_; }
  const Certificate& last() const { return last_; }
  const Point& answer() const { return answer_; }
  const Certificate& certificate() const { return certificate_; }
  double seconds() const { return seconds_; }

  /// Fills in the answer, its measures and, under `infeasible` and `unbounded`, the proof.
  void report(Result& result) const;

 private:
  const Model& model_;
  const Plan& plan_;
  Certifier& certifier_;
  Team& team_;
  RayChecker rays_;
  Point answer_;
  Certificate certificate_;
  Certificate last_;
  Vector primal_ray_;
  Vector dual_ray_;
  std::optional<Status> verdict_;
  bool has_answer_ = false;
  double seconds_ = 0;
};

}  // namespace arpdc
