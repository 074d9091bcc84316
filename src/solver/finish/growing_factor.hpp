#pragma once

#include <cmath>
#include <span>
#include <utility>
#include <vector>

#include "kernels/vectors.hpp"

namespace arpdc {

/// The Cholesky factor L of a matrix that gains and loses one row and column at a time.
class GrowingFactor {
 public:
  void clear() { rows_.clear(); }

  /// `row` is the matrix's new last row. It is refused if its pivot would be below `least_pivot`.
  bool append(Vector row, double least_pivot) {
    const std::span<double> known = std::span(row).first(rows_.size());
    solve_lower(known);
    const double pivot = row.back() - dot(known, known);
    if (!(pivot >= least_pivot)) return false;
    row.back() = std::sqrt(pivot);
    rows_.push_back(std::move(row));
    return true;
  }

  /// Each later row is then one entry too long, which a rotation of two columns mends.
  void erase(Index place) {
    rows_.erase(rows_.begin() + place);
    std::vector<std::pair<double, double>> rotations;
    for (Index i = place; i < std::ssize(rows_); ++i) {
      Vector& row = rows_[i];
      for (Index k = place; k < i; ++k) {
        const auto [cosine, sine] = rotations[k - place];
        const double left = row[k];
        row[k] = cosine * left + sine * row[k + 1];
        row[k + 1] = cosine * row[k + 1] - sine * left;
      }
      const double length = std::hypot(row[i], row[i + 1]);
      rotations.emplace_back(row[i] / length, row[i + 1] / length);
      row[i] = length;
      row.pop_back();
    }
  }

  /// Multiplies by the inverse of L.
  void solve_lower(std::span<double> values) const {
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      values[i] = (values[i] - dot(VectorView(rows_[i]).first(i), values.first(i))) / rows_[i][i];
    }
  }

  /// Multiplies by the inverse of its transpose.
  void solve_upper(std::span<double> values) const {
    for (Index i = std::ssize(rows_) - 1; i >= 0; --i) {
      values[i] /= rows_[i][i];
      kernels().add(i, rows_[i].data(), -values[i], values.data());
    }
  }

 private:
  std::vector<Vector> rows_;
};

}  // namespace arpdc
