#pragma once

#include "solver/working_sets/scanner.hpp"
#include "solver/working_sets/working_set.hpp"

namespace arpdc {

/// Chooses each round's working set, and which variables are still worth watching.
class Selection {
 public:
  /// What the slopes of the watched variables say.
  struct Survey {
    double largest = 0;   ///< The largest slope that would move a variable, in the metric P.
    Index unsettled = 0;  ///< The variables that are free, or want to move.
    Index free = 0;
    Index left_out = 0;  ///< Those that want to move, and found no place in the set.

    void operator+=(const Survey& other) {
      largest = std::max(largest, other.largest);
      unsettled += other.unsettled;
      free += other.free;
    }
  };

  /// `scales` are the roots of the step lengths. All must outlive the selection.
  Selection(const Point& point, const std::vector<Piece>& pieces, const Vector& scales,
            const Hessian& hessian, std::uint64_t seed);

  Survey renew(WorkingSet& set, Scanner& scanner, Team& team);

 private:
  struct Candidate {
    float priority;
    std::int32_t index;
    bool rises;
  };

  double violation(Index j) const {
    return -pieces_[j].margin(point_.x[j], point_.slopes[j]) * scales_[j];
  }
  Survey survey_all(Members watched, Team& team);
  void find_candidates(Members watched, const WorkingSet& set, Team& team);
  std::vector<Index> best_candidates(Index most);
  void make_room(WorkingSet& set, Index newcomers, double firm);

  const Point& point_;
  const std::vector<Piece>& pieces_;
  const Vector& scales_;
  const Hessian& hessian_;
  std::uint64_t seed_;
  Index round_ = 0;
  std::vector<std::int32_t> joined_;  // the round in which each variable last joined the set
  std::vector<float> violations_;     // of the watched variables
  Buffer<Candidate> candidates_;      // those outside the set that want to move
};

}  // namespace arpdc
