#pragma once

#include "model/columns.hpp"
#include "model/oracle.hpp"
#include "parallel/ranks.hpp"

namespace arpdc {

/// Gradients of |Mx|^2 / 2 + c'x, where each rank owns some variables and their columns of M. The
/// ranks step at once, each in one lane or in one for each of its threads.
///
/// A lane steps on its own copy of w = Mx, and the copies are merged now and then. Meanwhile the
/// others are likely to move w the same way. So a lane counts its own change of row i as 1 + t e_i
/// times as large, where e_i is how many others are expected to set that row right between two
/// merges, and t follows the overlap that the merges have seen.
///
/// Ranks keep their variables, so one may have to move w a long way while another moves it back.
/// Each therefore expects the others to cancel most of what they cancelled last time.
class MergedOracle final : public Oracle {
 public:
  struct Slope {
    double gradient;
    double added_curvature;  ///< What the overlap adds to the variable's own.
  };

  /// How many of a rank's threads have enough of its columns to repay merging their copies.
  static int useful_lanes(const Operator& columns, int threads);

  /// All the owners make one together. The arguments must outlive it.
  MergedOracle(const Columns& columns, VectorView linear, int lanes, Ranks& owners);

  Slope slope(int lane, Index variable);
  void update_lane(int lane, Index variable, double change);
  void prefetch(Upcoming next) const override {
    prefetch_line(&linear_[next.soon]);
    prefetch_line(&crowded_norms_[next.soon]);
    columns_.prefetch(next);
  }

  /// How many times to merge in an epoch that visits this share of all the variables.
  Index merges(double share) const;
  /// The share of the last cancelling that is expected again.
  double momentum() const { return momentum_; }
  /// The entries of `beside` travel along, and end as their sums over the ranks.
  void merge(std::span<double> beside, Team& team);

  // These need the copies to be merged, and the last three take all the ranks.
  void gradient(Block block, VectorView x, double* gradient) override;
  void full_gradient(VectorView x, std::span<double> all, Team& team) override;
  double value(VectorView x, Team& team) override;
  void reset(VectorView x, Team& team) override;
  void end_epoch(VectorView x, Team& team) override;

 private:
  void count_crowds();
  void sum_own_changes(Team& team);
  void renew_copies(Team& team);

  const Columns& columns_;
  Index rows_;
  VectorView linear_;
  Ranks& owners_;
  double merges_;  // in a whole epoch
  double overlap_ = 1;
  double least_overlap_ = 0;
  double momentum_;
  double best_value_ = infinity;
  int fruitless_epochs_ = 0;
  Vector merged_;
  Vector start_;  // what the copies were after the last merge
  std::vector<Vector> copies_;
  Vector own_change_;
  Vector message_;
  std::vector<float> crowds_;         // e
  std::vector<float> crowded_norms_;  // the sum of e_i M_ij^2, or negative until it is needed
};

}  // namespace arpdc
