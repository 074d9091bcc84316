#pragma once

#include "arpdc/names.hpp"
#include "model/expansion.hpp"

namespace arpdc {

/// Chooses, round by round, between sweeps on products with the data and Newton steps on the set's
/// own matrix. What a matrix costs is known from its size. What sweeps cost is known only by taking
/// them, so their count is kept, and they get no more work than a matrix would have taken.
class Course {
 public:
  struct Round {
    double size;
    Expansion::Costs costs;
    Expansion::Traits traits;
    /// The size of the matrix that is at hand and can be kept.
    double kept;
    double row_work;
    bool has_groups;
    /// How many stages are still to come after this one.
    double later_stages;
    /// The largest matrix that is small beside the data.
    double usual_size;
  };

  explicit Course(Way forced) : forced_(forced) {}

  bool wants_matrix(const Round& round) const;
  /// The work of forming and factoring the matrix.
  static double building_work(const Round& round);
  /// The most that one round of sweeps may do.
  double sweeping_allowance(const Round& round) const;
  void count_sweeps(Index sweeps, bool settled);

 private:
  static double sweep_work(const Round& round);

  Way forced_;
  double sweeps_ = 0;  // in a round; zero until some have been counted
};

}  // namespace arpdc
