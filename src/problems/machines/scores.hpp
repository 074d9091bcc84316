#pragma once

#include <functional>

#include "arpdc/kernel_machine.hpp"
#include "model/columns.hpp"

namespace arpdc {

/// Throws InputError unless the model's parts fit one another.
void check_kernel_model(const KernelModel& model);

/// One score: the bias, plus each coefficient times the kernel's value with its vector.
struct ScoreSum {
  double bias = 0;
  std::vector<Index> vectors;
  Vector coefficients;
  Vector weights;  ///< Empty unless they stand in for those, as in KernelModel.

  void add(Index vector, double coefficient) {
    if (coefficient == 0) return;
    vectors.push_back(vector);
    coefficients.push_back(coefficient);
  }
};

/// Scores that share their support vectors, so that each kernel value is computed once for all.
class Scores {
 public:
  /// The scores of a model that has been checked.
  Scores(const KernelModel& model, Team& team);
  /// Scores whose vectors are numbered as the training samples are.
  Scores(const Kernel& kernel, const SharedColumns& training, std::vector<ScoreSum> sums,
         Team& team);

  using Visitor = std::function<void(Index sample, VectorView scores)>;
  /// Visits each column once, from several threads. Throws InputError if the kernel overflows.
  void visit(const Columns& samples, Team& team, const Visitor& visitor) const;

 private:
  void score_tile(Index first, Index count, const double* values, const Visitor& visitor) const;
  void score_precomputed(const Columns& samples, Team& team, const Visitor& visitor) const;
  void score_by_weights(const Columns& samples, Team& team, const Visitor& visitor) const;

  Kernel kernel_;
  bool sigmoid_ = false;
  std::vector<ScoreSum> sums_;
  std::vector<Index> support_;  // for a precomputed kernel
  SharedColumns vectors_;       // for any other; null if there are none
};

}  // namespace arpdc
