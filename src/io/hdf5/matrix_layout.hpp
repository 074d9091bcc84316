#pragma once

// A dense matrix is a dataset as NumPy stores it. A sparse one is a group as AnnData stores it.

#include <string>

#include "io/hdf5/input_group.hpp"
#include "io/hdf5/output_group.hpp"
#include "kernels/matrix.hpp"

namespace arpdc::io::hdf5 {

void write_matrix(const OutputGroup& parent, const std::string& name, const Matrix& matrix);

/// Checks the whole structure, and sorts the indices of each line. Even an empty row or column
/// takes memory in a solve, so a side longer than `free_length` must be paid for by stored values.
Matrix read_matrix(const InputGroup& parent, const std::string& name, Index free_length);

}  // namespace arpdc::io::hdf5
