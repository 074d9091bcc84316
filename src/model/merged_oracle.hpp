#pragma once

#include "model/columns.hpp"
#include "model/oracle.hpp"
#include "parallel/ranks.hpp"

namespace arpdc {

/// Gradients of |Mx|^2 / 2 + c'x, where each rank owns some variables and their columns of M.
///
/// Each rank steps on its own copy of w = Mx, and the copies are merged now and then. Meanwhile the
/// others are likely to move w the same way. So a rank counts its own change of row i as 1 + t e_i
/// times as large, where e_i is how many others are expected to touch that row between two merges,
/// and t follows the overlap that the merges have seen.
class MergedOracle final : public Oracle {
 public:
  /// All ranks make one together. The arguments must outlive it.
  MergedOracle(const Columns& columns, VectorView linear, Ranks& ranks, Team& team);

  /// How many times to merge in an epoch that visits this share of all the variables.
  Index merges(double share) const;
  /// What the overlap adds to a variable's curvature.
  double added_curvature(Index j) const { return overlap_ * crowded_norms_[j]; }
  /// Merges the copies. The entries of `beside` travel along, and end as their sums over the ranks.
  void merge(std::span<double> beside);

  void gradient(Block block, VectorView /*x*/, double* gradient) override {
    for (Index j = block.begin; j < block.begin + block.size; ++j)
      gradient[j - block.begin] = linear_[j] + columns_[j].dot(own_.data());
  }
  void update(Block block, const double* change) override;
  void prefetch(Upcoming next) const override {
    prefetch_line(&linear_[next.soon]);
    prefetch_line(&crowded_norms_[next.soon]);
    columns_.prefetch(next);
  }
  void full_gradient(VectorView x, std::span<double> gradient, Team& team) override;

  // These two are collective, and need the copies to be merged.
  double value(VectorView x, Team& team) override;
  void reset(VectorView x, Team& team) override;

 private:
  const Columns& columns_;
  VectorView linear_;
  Ranks& ranks_;
  double merges_;  // in a whole epoch
  double overlap_ = 1;
  Vector merged_;
  Vector own_;
  Vector message_;
  std::vector<float> crowds_;         // e
  std::vector<float> crowded_norms_;  // the sum of e_i M_ij^2
};

}  // namespace arpdc
