#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "model/columns.hpp"

namespace arpdc {

/// Relative to the diagonal. Files often hold a convex Q rounded to five or six digits.
constexpr double rounding_allowance = 1e-4;
/// Relative to the diagonal too: what forming a symmetric matrix by different sums can leave.
constexpr double symmetry_tolerance = 1e-9;
/// A matrix with more entries is never factored to test its convexity.
constexpr Index most_factored_entries = 2'000'000;

/// The note for such a matrix.
std::string too_large_to_factor(std::string_view name);

Vector diagonal_of(const Columns& matrix);
/// Throws InputError, using `name`, for a negative entry.
void check_diagonal(VectorView diagonal, std::string_view name);

/// How far a matrix's entries are to be taken at their word.
enum class Entries {
  exact,
  /// Semidefinite by its nature, as a covariance is, but perhaps printed with few digits.
  rounded,
};

/// Throws InputError, using `name`, if the square matrix is asymmetric or is found not to be
/// positive semidefinite. Returns a note if convexity was assumed and not proved. The diagonal
/// and the 2 by 2 minors are always checked, and all of it if that is cheap, as for a dense matrix
/// of up to about 840 rows. convexity.cpp says how much rounding is allowed for.
std::optional<std::string> check_convex(const Columns& matrix, VectorView diagonal,
                                        std::string_view name, Entries entries, Team& team);

}  // namespace arpdc
