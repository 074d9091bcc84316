#pragma once

#include "arpdc/result.hpp"
#include "solver/point.hpp"

namespace arpdc {

/// How far a point is from optimal. All three measures are relative.
struct Certificate {
  double objective = 0;
  double primal_residual = infinity;
  double dual_residual = infinity;
  double gap = infinity;
  /// What an error in the objective is measured against, if the gap bounds that error only to first
  /// order. Zero for a true duality gap.
  double objective_unit = 0;

  /// Infinite if anything is not a number.
  double error() const {
    if (!std::isfinite(objective + primal_residual + dual_residual + gap)) return infinity;
    return std::max({primal_residual, dual_residual, gap});
  }
};

inline void report_measures(const Certificate& certificate, Result& result) {
  result.objective = certificate.objective;
  result.primal_residual = certificate.primal_residual;
  result.dual_residual = certificate.dual_residual;
  result.gap = certificate.gap;
}

/// Judges points on the original data. A family with a sharper test than the general one, such as
/// a true duality gap, brings its own.
class Certifier {
 public:
  virtual ~Certifier() = default;

  /// Recomputes everything from x and fills the point's slopes and residual. It may first move the
  /// point to a better one nearby.
  virtual Certificate check(Point& point, Team& team) = 0;
  /// A cheap guess at the error, from the point's slopes and residual as the steps last saw them.
  virtual double estimate(const Point& point, Team& team) = 0;
  /// The point last checked is now the answer.
  virtual void keep() {}
};

}  // namespace arpdc
