#pragma once

// A dense matrix is a dataset as NumPy stores it. A sparse one is a group as AnnData stores it.

#include <optional>
#include <string>

#include "io/hdf5/input_group.hpp"
#include "io/hdf5/output_group.hpp"
#include "kernels/row_shares.hpp"

namespace arpdc::io::hdf5 {

/// Borrows `matrix` until the file is written.
void write_matrix(const OutputGroup& parent, const std::string& name, const Matrix& matrix);

/// A matrix in a file, to be read whole or in parts. Its lines are its rows or its columns, as
/// order() says. Opening it reads none of them, and whatever is read is checked.
class StoredMatrix {
 public:
  /// Even an empty row or column takes memory in a solve, so a side longer than `free_length` must
  /// be paid for by stored values.
  StoredMatrix(const InputGroup& parent, const std::string& name, Index free_length);

  Index rows() const { return rows_; }
  Index columns() const { return columns_; }
  Order order() const { return order_; }
  Index lines() const { return order_ == Order::by_rows ? rows_ : columns_; }

  /// How many values are stored before each of the lines `begin` to `end`, both included.
  Buffer<Index> offsets(Index begin, Index end) const;

  /// The lines `begin` to `end` - 1 as a matrix of their own, with the indices of each sorted.
  /// Messages number them as in the file.
  Matrix read(Index begin, Index end) const;
  Matrix read() const { return read(0, lines()); }
  /// This rank's rows. The shares have about equally many entries.
  Matrix read_share(Ranks& ranks) const;

 private:
  void open_sparse(const InputGroup& group, Index free_length);
  void check_shape(Index free_length) const;
  Matrix read_share_of_columns(const Ranks& ranks) const;
  void check_lines(Index begin, Index end) const;

  Place place_;
  Index rows_ = 0;
  Index columns_ = 0;
  Order order_ = Order::by_rows;
  Array values_;
  struct Structure {
    Array indices;
    Array offsets;
  };
  std::optional<Structure> sparse_;
};

}  // namespace arpdc::io::hdf5
