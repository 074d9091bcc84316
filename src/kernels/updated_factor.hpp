#pragma once

#include <functional>

#include "kernels/growing_matrix.hpp"
#include "parallel/team.hpp"

namespace arpdc {

/// The Cholesky factor of a matrix that changes a little at a time. A call that returns false has
/// found the matrix indefinite, or been stopped, and has left the factor useless until `clear`.
class UpdatedFactor {
 public:
  Index size() const { return lower_.size(); }
  void clear() { lower_.clear(); }

  /// Adds `count` last rows and columns. `fill` gets those rows, as zeros, and writes their entries
  /// up to the diagonal.
  bool append(Index count, const std::function<void(Panel<double>)>& fill,
              const std::function<bool()>& stop, Team& team);
  /// Makes a row and column those of the identity, which costs less than closing the gap.
  void vacate(Index slot);
  /// Closes the gaps: every slot that is not kept must be vacant.
  void keep(std::span<const Index> kept) { lower_.keep(kept, true); }
  /// Adds sign ww' to the matrix, for a sign of 1 or -1. It spoils w.
  bool add_outer(std::span<double> w, double sign);

  void solve(std::span<double> rhs) const;

 private:
  /// rows = rows inverse(L'), for the first columns of L.
  void divide(Panel<double> rows, Team& team) const;

  GrowingMatrix lower_;
};

}  // namespace arpdc
