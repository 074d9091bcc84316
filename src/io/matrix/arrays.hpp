#pragma once

// Matrices and vectors from either Matrix Market or a table.

#include <span>
#include <string>
#include <vector>

#include "io/file/input.hpp"
#include "io/table/options.hpp"
#include "kernels/matrix.hpp"

namespace arpdc::io {

struct NamedMatrix {
  Matrix matrix;
  std::vector<std::string> column_names;  ///< Empty unless a table has a header.
  std::vector<std::string> row_names;     ///< Empty unless a table's first column is text.
};

NamedMatrix read_matrix(const Input& input, const TableOptions& options, Notes& notes);

struct NamedVector {
  std::vector<double> values;
  std::vector<std::string> names;  ///< May be empty.
};

/// One row or one column of numbers.
NamedVector read_named_vector(const Input& input, const TableOptions& options, Notes& notes);
std::vector<double> read_vector(const Input& input, const TableOptions& options, Notes& notes);

/// What was read from `input`, with one column for each of `names`, such as constraints on
/// coefficients. A table with a header is matched by name, in any order, and columns that it leaves
/// out are zero.
Matrix matrix_for(const Input& input, NamedMatrix array, std::span<const std::string> names,
                  Notes& notes);

/// Likewise a vector with one entry for each of `names`, such as penalty weights. Entries that
/// carry names are matched by them, and those left out get `fallback`.
std::vector<double> vector_for(const Input& input, NamedVector vector,
                               std::span<const std::string> names, double fallback, Notes& notes);

/// The place of each of `given` among `names`. Refuses one that is unknown or repeated.
std::vector<Index> match_names(const Input& input, std::span<const std::string> given,
                               std::span<const std::string> names);

}  // namespace arpdc::io
