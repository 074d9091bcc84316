#include <Eigen/SparseCholesky>

#include "kernels/factor.hpp"

namespace arpdc {

using Sparse = Eigen::SparseMatrix<double>;

struct SparseFactor::State {
  Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, int> permutation;
  Sparse upper;
  Eigen::SimplicialLDLT<Sparse, Eigen::Upper, Eigen::NaturalOrdering<int>> factor;
};

SparseFactor::SparseFactor(Index size, std::span<const Entry> triangle)
    : state_(std::make_unique<State>()) {
  std::vector<Eigen::Triplet<double>> triplets;
  triplets.reserve(triangle.size());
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

bool SparseFactor::factorize() {
  state_->factor.compute(state_->upper);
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
