#pragma once

#include <optional>
#include <string_view>

#include "arpdc/matrix.hpp"
#include "terms/require.hpp"

namespace arpdc {

/// Squares of larger values, and sums of them, would overflow.
constexpr double largest_value = 1e140;
/// Sparse matrices hold 32-bit indices.
constexpr Index largest_dimension = 2'147'483'647;

/// The value, if there is one, is from `least` to `most`.
void check_range(std::optional<Index> value, Index least, Index most, std::string_view name);

/// The vector has `size` finite entries.
void check_vector(VectorView vector, Index size, std::string_view name);

/// The vector is empty, or has `size` finite entries of which none is negative.
void check_weights(VectorView weights, Index size, std::string_view name);

/// The sizes are within limits, the arrays are present and the offsets never fall.
void check_shape(MatrixView matrix, std::string_view name);

/// Indices are in range and increasing, and values are finite.
void check_entries(MatrixView matrix, std::string_view name);

/// The work of one pass over the matrix.
Index stored_entries(MatrixView matrix);

}  // namespace arpdc
