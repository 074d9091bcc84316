#pragma once

#include <optional>

#include "problems/machines/dual.hpp"
#include "solver/checks/duality_gap.hpp"

namespace arpdc {

/// Judges a machine by the score that its user will get. Once the solver's own gap is met, the
/// coefficients and the bias are put in their final form, and applied to the samples as they were
/// given, by the kernel's plain formula.
class Audit final : public Certifier {
 public:
  /// All must outlive the audit.
  struct Subject {
    const KernelMachine& machine;
    const Columns& samples;
    Members members;
    VectorView diagonal;     ///< For each member.
    const Offsets& offsets;  ///< What the model's samples lack of those.
    double tolerance;
    int stage;  ///< Among the solves of one call.
  };

  Audit(const Model& model, const Subject& subject);

  Certificate check(Point& point, Team& team) override;
  double estimate(const Point& point, Team& team) override;
  void keep() override;

  /// The fit that was checked, for the run that ended with it.
  DualFit conclude(Result run, Team& team);

 private:
  struct Finding {
    std::optional<DualFit> fit;  ///< If the point was audited.
    bool no_margin = false;
    double gap = 0;
    double coefficients_gap = 0;  ///< The same, if weights were not to stand in for them.
  };
  /// A point of the dual. `weights` are the solver's, for the linear kernel.
  struct Answer {
    VectorView x;
    VectorView multipliers;
    VectorView weights;
    double objective;
  };

  bool may_vanish(VectorView x, double objective) const;
  bool has_no_margin(const Answer& answer) const;
  double margin_of(VectorView multipliers) const;
  DualFit assemble(const Answer& answer, double margin) const;
  /// A member's part of the gap, if its score is right to within `error`.
  double excess(const Answer& answer, Index member, double score, double error = 0) const;
  double kernel_gap(const Point& point, const Answer& answer, const DualFit& fit, Team& team) const;
  double linear_gap(const Answer& answer, const DualFit& fit, VectorView weights, VectorView errors,
                    Team& team) const;
  Finding audit_linear(const Answer& answer, bool patient, Team& team);

  const Model& model_;
  Subject subject_;
  DualityGap gap_;
  bool linear_;
  /// Whether the machine finds its own margin, so that its optimum may be zero.
  bool homogeneous_;
  /// Whether an objective that seemed to vanish has proved not to.
  bool misled_ = false;
  int refusals_ = 0;
  Finding last_;
  Finding kept_;
};

}  // namespace arpdc
