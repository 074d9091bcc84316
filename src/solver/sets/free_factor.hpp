#pragma once

#include "kernels/updated_factor.hpp"
#include "solver/sets/set_matrix.hpp"
#include "solver/sets/set_problem.hpp"

namespace arpdc {

/// The factor of a subproblem's Hessian among its free variables. It lasts from round to round, and
/// follows the variables and rows that come and go.
class FreeFactor {
 public:
  using Marks = std::vector<char>;
  using Stop = std::function<bool()>;

  /// For when the set's matrix or the kept rows are new.
  void clear();
  /// Only these places of the set remain.
  void keep(Members places);

  /// The work of `follow`.
  double work_to_follow(const Marks& free, const SetProblem& problem) const;
  /// Makes it that of the marked places, at the problem's point. False if that is beyond rounding.
  bool follow(const Marks& free, SetProblem& problem, const SetMatrix& matrix, const Stop& stop);
  /// A step that an exact factor would have spared. Enough of them pay for a new one.
  void charge(double work) { waste_ += work; }

  /// The Newton direction for these slopes, by place.
  Vector direction(VectorView slopes) const;

 private:
  static constexpr Index vacant = -1;

  struct Changes {
    std::vector<Index> leaving;  // places
    std::vector<Index> joining;
    Index rows = 0;
    double updating_work = 0;
    double factoring_work = 0;
  };

  Changes changes_for(const Marks& free, const SetProblem& problem) const;
  void vacate(Index place);
  void close_gaps();
  bool update_rows(const SetProblem& problem);
  bool append(Members places, SetProblem& problem, const SetMatrix& matrix, const Stop& stop);
  void fill(Members places, SetProblem& problem, const SetMatrix& matrix, Panel<double> rows) const;

  UpdatedFactor factor_;
  std::vector<Index> places_;        // at each slot
  std::vector<Index> slots_;         // of each place
  Vector anchors_;                   // x, where each group was factored
  std::vector<Vector> row_weights_;  // as they were factored
  double damping_ = 0;
  double waste_ = 0;
};

}  // namespace arpdc
