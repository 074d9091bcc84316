#pragma once

// Dividing the rows of a matrix among ranks, and putting them together again.

#include <utility>

#include "kernels/matrix.hpp"
#include "parallel/ranks.hpp"

namespace arpdc {

/// This rank's first row and the next rank's, given how many entries come before each row and in
/// all.
std::pair<Index, Index> balanced_rows(std::span<const Index> offsets, const Ranks& ranks);

/// Notes where each rank's rows lie in the whole.
void mark_share(Matrix& matrix, Ranks& ranks);

/// Cuts a matrix that every rank has down to this rank's share.
void keep_own_rows(Matrix& whole, Ranks& ranks);

/// A copy of the rows `begin` to `end` - 1, in the same order of storage.
Matrix copy_row_range(MatrixView matrix, Index begin, Index end);

/// Adds the entries of one sparse matrix's lines after those of another. Its shape is left to the
/// caller.
void append_lines(Matrix& matrix, const Matrix& more);

/// The whole matrix, by rows, on the master, or with `everywhere` on every rank.
Matrix gather_rows(MatrixView share, Ranks& ranks, bool everywhere);

}  // namespace arpdc
