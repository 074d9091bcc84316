#include <Eigen/Cholesky>

#include "kernels/factor.hpp"

namespace arpdc {

using DenseMap = Eigen::Map<Eigen::MatrixXd>;
using ConstDenseMap = Eigen::Map<const Eigen::MatrixXd>;

bool DenseFactor::factorize(const std::function<bool()>& stop) {
  // Panel by panel, because Eigen's own loop could not be interrupted.
  constexpr Index panel = 128;
  DenseMap matrix(values_.data(), size_, size_);
  for (Index first = 0; first < size_; first += panel) {
    if (stop && stop()) return false;
    const Index width = std::min(panel, size_ - first);
    const Index rest = size_ - first - width;
    Eigen::Ref<Eigen::MatrixXd> corner = matrix.block(first, first, width, width);
    const Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>> in_place(corner);
    if (in_place.info() != Eigen::Success) return false;
    if (rest == 0) break;
    auto below = matrix.block(first + width, first, rest, width);
    in_place.matrixU().solveInPlace<Eigen::OnTheRight>(below);
    matrix.bottomRightCorner(rest, rest).selfadjointView<Eigen::Lower>().rankUpdate(below, -1);
  }
  return true;
}

void DenseFactor::solve(std::span<double> rhs) const {
  const ConstDenseMap factor(values_.data(), size_, size_);
  Eigen::Map<Eigen::VectorXd> vector(rhs.data(), size_);
  factor.triangularView<Eigen::Lower>().solveInPlace(vector);
  factor.transpose().triangularView<Eigen::Upper>().solveInPlace(vector);
}

}  // namespace arpdc
