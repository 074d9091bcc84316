#pragma once

#include <vector>

#include "problems/machines/scores.hpp"
#include "problems/machines/training.hpp"
#include "problems/offsets.hpp"
#include "solver/solve.hpp"

namespace arpdc {

/// A score, as the sum of coefficient times kernel value over a task's members, plus the bias.
struct DualFit {
  Vector coefficients;
  double bias = 0;
  Result run;
  Vector weights;  ///< Empty unless they stand in for the coefficients, as in KernelModel.
  /// What the solver's point was divided by. Zero if the machine has no margin.
  double margin = 1;
};

inline double weight_of(const KernelMachine& machine, Index sample) {
  return machine.sample_weights.empty() ? 1 : machine.sample_weights[sample];
}

/// The largest nu for which nu-SVC has a feasible point.
double largest_nu(const KernelMachine& machine, const DualTask& task);

/// The fit's score times a sign, with vectors that are numbered as the samples are.
ScoreSum score_of(const DualTask& task, const DualFit& fit, double sign = 1);

/// The duals of one task, for machines that differ in C and in their sample weights at most. A
/// member of weight zero stays at zero. Solves on one session share the kernel and the working set.
class DualSeries {
 public:
  /// The samples and the task must outlive it. `reused` says whether more than one fit will come.
  DualSeries(const SharedColumns& samples, const DualTask& task, double cache_bytes, bool reused)
      : samples_(samples), task_(task), cache_bytes_(cache_bytes), reused_(reused) {}

  /// States the machine's dual as the general problem, solves it, and closes the stage.
  DualFit fit(const KernelMachine& machine, Start start, Session& stage);

 private:
  /// `samples` has the sample behind each variable.
  void prepare(const KernelMachine& machine, const std::vector<Index>& samples, Vector linear,
               Session& stage);

  const SharedColumns& samples_;
  const DualTask& task_;
  double cache_bytes_;
  bool reused_;
  std::shared_ptr<const Smooth> smooth_;
  SharedColumns sums_;
  Offsets offsets_;
  Vector diagonal_;
  double penalty_ = 0;  // with which the working set was formed
};

inline DualFit fit_dual(const KernelMachine& machine, const SharedColumns& samples,
                        const DualTask& task, double cache_bytes, Start start, Session& stage) {
  return DualSeries(samples, task, cache_bytes, false).fit(machine, start, stage);
}

/// Whether a stage is too late to begin. It is then closed, with `fit` as a score of zero.
bool skip_if_stopped(const KernelMachine& machine, const DualTask& task, Session& stage,
                     DualFit& fit);

}  // namespace arpdc
