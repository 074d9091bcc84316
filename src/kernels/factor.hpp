#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "kernels/dense.hpp"
#include "kernels/matrix.hpp"
#include "parallel/team.hpp"

namespace arpdc {

using LowerTile = std::function<void(Index row, Index column, Index rows, Index columns)>;

/// Visits, side by side, tiles that cover the lower triangle of a square matrix and a little more.
void for_lower_tiles(Index size, Team& team, const LowerTile& visit);

/// Replaces the lower triangle by its Cholesky factor L. False if the matrix is not positive
/// definite, or once `stop` (which may be empty) says so.
bool factorize_lower(Panel<double> matrix, const std::function<bool()>& stop, Team& team);
/// Divides x by L, or by LL'.
void solve_lower(Panel<const double> factor, double* x);
void solve_factored(Panel<const double> factor, double* x);

/// A dense symmetric positive definite matrix and its Cholesky factor, in the same memory.
class DenseFactor {
 public:
  /// All zeros. Only the lower triangle is read.
  explicit DenseFactor(Index size) : size_(size), values_(size * size, 0.0) {}

  static double operations(Index size) {
    const auto n = static_cast<double>(size);
    return n * n * n / 3;
  }

  double& operator()(Index row, Index column) { return values_[column * size_ + row]; }

  Panel<double> matrix() { return {values_.data(), size_, size_, size_}; }

  bool factorize(const std::function<bool()>& stop, Team& team);
  bool factorize(const std::function<bool()>& stop);
  void solve(std::span<double> rhs) const;

 private:
  Index size_;
  Buffer<double> values_;
};

/// A sparse LDL' factorisation without pivoting, for definite and quasi-definite matrices.
/// Construction orders the matrix and counts the work, and `factorize` does it, any number of
/// times.
class SparseFactor {
 public:
  /// Entries of one triangle; those at the same place are added.
  SparseFactor(Index size, std::span<const Entry> triangle);
  ~SparseFactor();

  double operations() const { return operations_; }
  double factor_entries() const { return factor_entries_; }

  /// Whether the factor's columns are long enough for dense products, which are far faster.
  bool is_supernodal() const;

  /// Factors the matrix with these added to its diagonal. False at a zero pivot, or once `stop`
  /// (which may be empty) says so. Only a supernodal factor asks it, or uses the team.
  bool factorize(VectorView shifts, const std::function<bool()>& stop, Team& team);
  bool factorize(VectorView shifts);
  Index positive_pivots() const;
  void solve(std::span<double> rhs) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
  double operations_ = 0;
  double factor_entries_ = 0;
};

}  // namespace arpdc
