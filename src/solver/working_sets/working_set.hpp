#pragma once

#include "model/hessian.hpp"
#include "model/kernel/passes.hpp"

namespace arpdc {

/// A few variables, and the Hessian of the augmented Lagrangian among them, H + beta A'A, in single
/// precision. A member keeps its place while it stays, so only a newcomer's entries are formed.
class WorkingSet {
 public:
  static constexpr Index vacant = -1;

  /// `penalty` is beta. Both matrices must outlive the set.
  WorkingSet(Hessian& hessian, const Columns& constraints, double penalty);

  /// The most members that it can hold.
  Index capacity() const { return capacity_; }
  /// The variable at each place, or `vacant`. The places are a multiple of SlopeScan::lanes.
  Members members() const { return members_; }
  Index places() const { return std::ssize(members_); }
  Index size() const { return size_; }
  bool contains(Index variable) const { return inside_[variable] != 0; }
  /// Entries at vacant places are finite, and mean nothing.
  const float* row(Index place) const { return &matrix_[place * stride_]; }

  void remove(Index place);
  void add(Members newcomers, Team& team);
  /// Only while the set is empty.
  void set_penalty(double penalty) { penalty_ = penalty; }

 private:
  void make_room(Index places, Team& team);
  /// Gives the rows at `others` the mirror image of those at `arrivals`.
  void mirror(Members arrivals, Members others, Team& team);

  Hessian& hessian_;
  const Columns& constraints_;
  ProductBlocks coupling_;
  double penalty_;
  std::vector<Index> members_;
  std::vector<std::uint8_t> inside_;
  Index size_ = 0;
  Index capacity_;
  Index stride_;
  Buffer<float> matrix_;  // rows that are never written cost nothing
};

}  // namespace arpdc
