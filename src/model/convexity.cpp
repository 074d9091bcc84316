#include "model/convexity.hpp"

#include "kernels/factor.hpp"
#include "model/checks.hpp"
#include "model/printed_digits.hpp"

namespace arpdc {
namespace {

/// A larger factorisation could take longer than the solve.
constexpr double most_operations = 2e8;
/// A singular matrix passes with this share added to its diagonal, despite the factor's rounding.
constexpr double singular_allowance = 1e-9;
/// Entries so coarse that their rounding exceeds this share of the diagonal are likelier to have
/// been made up, as in a matrix of guessed correlations, and are taken as exact.
constexpr double coarsest_data_rounding = 0.05;

/// Tests of pairs of entries: symmetry, and the sign of the 2 by 2 minors.
class PairCheck {
 public:
  /// The minors are those with the `raised` diagonal.
  PairCheck(const Columns& matrix, VectorView diagonal, VectorView raised, std::string_view name)
      : matrix_(matrix), name_(name), roots_(diagonal.size()) {
    check_diagonal(diagonal, name);
    for (Index j = 0; j < matrix.count(); ++j) roots_[j] = std::sqrt(raised[j]);
  }

  void run(Team& team) const {
    const Index size = matrix_.count();
    const auto work = static_cast<double>(matrix_.entries());
    if (matrix_.entries() < size * size) {
      team.for_ranges(size, work, [&](Index begin, Index end) {
        for (Index j = begin; j < end; ++j) check_column(j);
      });
      return;
    }
    team.for_ranges((size + tile - 1) / tile, work, [&](Index begin, Index end) {
      for (Index band = begin; band < end; ++band) {
        for (Index other = band; other * tile < size; ++other)
          check_tile(other * tile, band * tile);
      }
    });
  }

 private:
  static constexpr Index tile = 64;

  /// Positive if the pair fails either test.
  static double excess(double entry, double mirror, double bound) {
    return std::max(std::abs(entry - mirror) - symmetry_tolerance * bound,
                    std::abs(entry) - (1 + rounding_allowance) * bound);
  }

  void check_column(Index j) const {
    const Column column = matrix_[j];
    for (Index k = 0; k < column.size; ++k) {
      const Index i = column.row(k);
      const double entry = column.values[k];
      const double mirror = matrix_[i].at(j);
      const double bound = roots_[i] * roots_[j];
      if (excess(entry, mirror, bound) <= 0) continue;
      require(std::abs(entry - mirror) <= symmetry_tolerance * std::max(bound, std::abs(entry)),
              "{} is not symmetric: entries ({}, {}) and ({}, {}), counting from 0, differ by {}",
              name_, i, j, j, i, std::abs(entry - mirror));
      throw InputError(
          fmt::format("{} is not convex: entry ({}, {}), counting from 0, is too large beside "
                      "diagonal entries {} and {}",
                      name_, i, j, i, j));
    }
  }

  /// For a full matrix: a tile and its mirror image, which stay in the cache together.
  void check_tile(Index first_row, Index first_column) const {
    const Index rows = std::min(tile, matrix_.count() - first_row);
    const Index columns = std::min(tile, matrix_.count() - first_column);
    double mirror[tile][tile];
    for (Index i = 0; i < rows; ++i) {
      const double* from = matrix_[first_row + i].values + first_column;
      if (first_row + i + 8 < matrix_.count()) {
        prefetch_start(matrix_[first_row + i + 8].values + first_column, columns);
      }
      for (Index j = 0; j < columns; ++j) mirror[j][i] = from[j];
    }
    for (Index j = 0; j < columns; ++j) {
      const double* entries = matrix_[first_column + j].values + first_row;
      const double* roots = &roots_[first_row];
      const double root = roots_[first_column + j];
      if (first_row + 2 * tile <= matrix_.count()) prefetch_start(entries + tile, tile);
      double worst = 0;
#pragma omp simd reduction(max : worst)
      for (Index i = 0; i < rows; ++i) {
        worst = std::max(worst, excess(entries[i], mirror[j][i], roots[i] * root));
      }
      if (worst > 0) check_column(first_column + j);
    }
  }

  const Columns& matrix_;
  std::string_view name_;
  Vector roots_;
};

bool diagonally_dominant(const Columns& matrix, VectorView diagonal) {
  for (Index j = 0; j < matrix.count(); ++j) {
    const Column column = matrix[j];
    double total = 0;
    for (Index k = 0; k < column.size; ++k) total += std::abs(column.values[k]);
    if (total > 2 * diagonal[j] * (1 + 1e-12)) return false;
  }
  return true;
}

/// Whether Q + shift diag(Q) is positive definite on the variables that Q touches, or nothing if
/// finding out costs too much.
std::optional<bool> definite(const Columns& matrix, VectorView diagonal, double shift) {
  const Index size = matrix.count();
  // No matrix with this many entries factors in fewer operations.
  const auto entries = static_cast<double>(matrix.entries());
  if (entries * entries / (4.0 * static_cast<double>(size)) > most_operations ||
      matrix.entries() > most_factored_entries) {
    return std::nullopt;
  }
  const auto pivot = [&](Index j) { return diagonal[j] > 0 ? (1 + shift) * diagonal[j] : 1; };
  if (8 * matrix.entries() > size * size) {
    if (DenseFactor::operations(size) > most_operations) return std::nullopt;
    DenseFactor factor(size);
    for_each_entry(matrix.view(), [&](Index i, Index j, double value) { factor(i, j) = value; });
    for (Index j = 0; j < size; ++j) factor(j, j) = pivot(j);
    return factor.factorize({});
  }
  std::vector<Entry> lower;
  for_each_entry(matrix.view(), [&](Index i, Index j, double value) {
    if (i > j) lower.push_back({i, j, value});
  });
  Vector pivots(size);
  for (Index j = 0; j < size; ++j) pivots[j] = pivot(j);
  SparseFactor factor(size, lower);
  if (factor.operations() > most_operations) return std::nullopt;
  return factor.factorize(pivots) && factor.positive_pivots() == size;
}

}  // namespace

std::string too_large_to_factor(std::string_view name) {
  return fmt::format("the convexity of {} was assumed, not checked: it is too large to factor",
                     name);
}

Vector diagonal_of(const Columns& matrix) {
  Vector diagonal(matrix.count());
  for (Index j = 0; j < matrix.count(); ++j) diagonal[j] = matrix[j].at(j);
  return diagonal;
}

void check_diagonal(VectorView diagonal, std::string_view name) {
  for (std::size_t j = 0; j < diagonal.size(); ++j) {
    require(diagonal[j] >= 0,
            "{} is not convex: diagonal entry {} (counting from 0) has the wrong sign", name, j);
  }
}

std::optional<std::string> check_convex(const Columns& matrix, VectorView diagonal,
                                        std::string_view name, Entries entries, Team& team) {
  Vector raised = entries == Entries::rounded ? rounding_radii(matrix) : Vector(diagonal.size());
  const bool rounded = sum(raised) > 0 && sum(raised) <= coarsest_data_rounding * sum(diagonal);
  for (std::size_t j = 0; j < raised.size(); ++j)
    raised[j] = diagonal[j] + (rounded ? raised[j] : 0);
  PairCheck(matrix, diagonal, raised, name).run(team);
  if (diagonally_dominant(matrix, diagonal)) return std::nullopt;
  const std::optional<bool> convex = definite(matrix, diagonal, singular_allowance);
  if (!convex) return too_large_to_factor(name);
  if (*convex) return std::nullopt;
  if (rounded && definite(matrix, raised, singular_allowance).value_or(false)) {
    return fmt::format(
        "{} is indefinite, but by no more than the rounding of its printed digits explains, so it "
        "was used as it stands; give it with more digits for a more exact answer",
        name);
  }
  require(definite(matrix, diagonal, rounding_allowance).value_or(false),
          "{} is not convex: it has an eigenvalue of the wrong sign", name);
  return fmt::format(
      "the convexity of {} was assumed: it is indefinite, by less than {} of its diagonal, which "
      "may be rounding",
      name, rounding_allowance);
}

}  // namespace arpdc
