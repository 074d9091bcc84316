#include <Eigen/SparseCholesky>
#include <utility>

#include "kernels/factor.hpp"

namespace arpdc {

using Sparse = Eigen::SparseMatrix<double>;

struct SparseFactor::State {
  Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, int> permutation;
  Sparse upper;
  bool analysed = false;
  Eigen::SimplicialLDLT<Sparse, Eigen::Upper, Eigen::NaturalOrdering<int>> factor;
};

SparseFactor::SparseFactor(Index size, std::span<const Entry> triangle)
    : state_(std::make_unique<State>()) {
  std::vector<Eigen::Triplet<double>> triplets;
  triplets.reserve(triangle.size() + size);
  for (Index k = 0; k < size; ++k) triplets.emplace_back(k, k, 0);
  for (const auto& [row, column, value] : triangle) {
    triplets.emplace_back(std::max(row, column), std::min(row, column), value);
  }
  Sparse lower(size, size);
  lower.setFromTriplets(triplets.begin(), triplets.end());
  Eigen::AMDOrdering<int>()(lower.selfadjointView<Eigen::Lower>(), state_->permutation);
  state_->permutation = state_->permutation.inverse().eval();
  Sparse& upper = state_->upper;
  upper.resize(size, size);
  upper.selfadjointView<Eigen::Upper>() =
      lower.selfadjointView<Eigen::Lower>().twistedBy(state_->permutation);

  // Eigen allocates the factor as it analyses, so its size is counted here first, by walking the
  // elimination tree from each entry. A hopeless count is cut short.
  constexpr double hopeless = 1e8;
  std::vector<int> parent(size, -1);
  std::vector<int> visited(size);
  std::vector<int> heights(size);
  for (int k = 0; k < size && factor_entries_ < hopeless; ++k) {
    visited[k] = k;
    for (Sparse::InnerIterator entry(upper, k); entry; ++entry) {
      for (int i = entry.index(); visited[i] != k; i = parent[i]) {
        if (parent[i] < 0) parent[i] = k;
        visited[i] = k;
        ++heights[i];
        ++factor_entries_;
      }
    }
  }
  for (const double height : heights) operations_ += height * height;
}

SparseFactor::~SparseFactor() = default;

bool SparseFactor::factorize(VectorView shifts) {
  const Eigen::VectorXd permuted =
      state_->permutation * Eigen::Map<const Eigen::VectorXd>(shifts.data(), std::ssize(shifts));
  Sparse shifted = state_->upper;
  for (Index k = 0; k < shifted.outerSize(); ++k) {
    for (Sparse::InnerIterator entry(shifted, k); entry; ++entry) {
      if (entry.index() == k) entry.valueRef() += permuted[k];
    }
  }
  if (!std::exchange(state_->analysed, true)) state_->factor.analyzePattern(shifted);
  state_->factor.factorize(shifted);
  return state_->factor.info() == Eigen::Success;
}

Index SparseFactor::positive_pivots() const {
  return (state_->factor.vectorD().array() > 0).count();
}

void SparseFactor::solve(std::span<double> rhs) const {
  Eigen::Map<Eigen::VectorXd> vector(rhs.data(), std::ssize(rhs));
  const Eigen::VectorXd permuted = state_->permutation * vector;
  const Eigen::VectorXd solution = state_->factor.solve(permuted);
  vector = state_->permutation.transpose() * solution;
}

}  // namespace arpdc
