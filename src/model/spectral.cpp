#include "model/spectral.hpp"

#include <Eigen/Eigenvalues>
#include <functional>

#include "kernels/random.hpp"

namespace arpdc {
namespace {

/// Sets its last argument to the block's part of H times its middle one.
using BlockProduct = std::function<void(Block, VectorView, std::span<double>)>;

/// The top eigenvalue of SHS on a block, for a diagonal S, by the Lanczos process. It is exact to
/// rounding when the process converges. Otherwise it is an underestimate, and gets a margin.
double top_eigenvalue(Block block, VectorView scales, const BlockProduct& multiply,
                      const Deadline& deadline) {
  constexpr int most_steps = 300;
  Vector current(block.size);
  Vector previous(block.size);
  Vector scaled(block.size);
  Vector next(block.size);
  Random random(block.begin);
  for (double& value : next) value = random.uniform() - 0.4;
  Eigen::VectorXd diagonal(most_steps);
  Eigen::VectorXd beside(most_steps);
  Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> ritz;
  double length = norm(next);
  double size = 0;
  for (int steps = 1;; ++steps) {
    previous.swap(current);
    for (Index k = 0; k < block.size; ++k) {
      current[k] = next[k] / length;
      scaled[k] = scales[k] * current[k];
    }
    multiply(block, scaled, next);
    for (Index k = 0; k < block.size; ++k) next[k] = scales[k] * next[k] - length * previous[k];
    diagonal[steps - 1] = dot(next, current);
    kernels().add(block.size, current.data(), -diagonal[steps - 1], next.data());
    length = beside[steps - 1] = norm(next);
    size = std::max(size, std::abs(diagonal[steps - 1]));
    if (size == 0) return length;

    const bool last = steps == most_steps || deadline.expired();
    if (!last && length > 1e-8 * size && steps % (steps < 40 ? 4 : 20) != 0) continue;
    ritz.computeFromTridiagonal(diagonal.head(steps) / size, beside.head(steps - 1) / size);
    const double top = size * ritz.eigenvalues()[steps - 1];
    const double error = length * std::abs(ritz.eigenvectors()(steps - 1, steps - 1));
    if (error <= 1e-8 * size) return top;
    if (last) return 1.01 * top + error;
  }
}

Vector bounds_of(VectorView diagonal, const BoundRequest& request, double work,
                 const std::function<BlockProduct()>& make_product) {
  Vector bounds = to_vector(diagonal);
  bounds.resize(request.blocks.variables());
  if (request.blocks.largest() == 1) return bounds;
  request.team.for_ranges(request.blocks.count(), 20 * work, [&](Index begin, Index end) {
    const BlockProduct multiply = make_product();
    Vector scales;
    for (Index id = begin; id < end && !request.deadline.expired(); ++id) {
      const Block whole = request.blocks[id];
      const Block block{whole.begin, std::min(whole.size, std::ssize(diagonal) - whole.begin)};
      if (whole.size == 1 || block.size <= 0) continue;
      scales.assign(block.size, 1);
      for (Index k = 0; request.diagonal && k < block.size; ++k) {
        const double entry = diagonal[block.begin + k];
        scales[k] = entry > 0 ? 1 / std::sqrt(entry) : 0;
      }
      const double top = top_eigenvalue(block, scales, multiply, request.deadline);
      for (Index j = whole.begin; j < whole.begin + whole.size; ++j) {
        bounds[j] = request.diagonal ? top * bounds[j] : top;
      }
    }
  });
  return bounds;
}

}  // namespace

Vector gram_bounds(const Columns& matrix, const BoundRequest& request) {
  return bounds_of(matrix.squared_norms(), request, static_cast<double>(matrix.entries()), [&] {
    return [&, image = Buffer<double>(matrix.rows(), 0.0)](Block block, VectorView x,
                                                           std::span<double> product) mutable {
      for (Index k = 0; k < block.size; ++k) matrix[block.begin + k].add(x[k], image.data());
      for (Index k = 0; k < block.size; ++k) product[k] = matrix[block.begin + k].dot(image.data());
      if (!matrix.is_sparse()) {
        std::fill(image.begin(), image.end(), 0.0);
        return;
      }
      for (Index j = block.begin; j < block.begin + block.size; ++j) {
        const Column column = matrix[j];
        for (Index k = 0; k < column.size; ++k) image[column.row(k)] = 0;
      }
    };
  });
}

Vector symmetric_bounds(const Columns& matrix, VectorView diagonal, const BoundRequest& request) {
  return bounds_of(diagonal, request, static_cast<double>(matrix.entries()), [&] {
    return [&, whole = Vector(matrix.rows())](Block block, VectorView x,
                                              std::span<double> product) mutable {
      std::copy(x.begin(), x.end(), whole.begin() + block.begin);
      for (Index k = 0; k < block.size; ++k) {
        product[k] =
            matrix[block.begin + k].rows(block.begin, block.begin + block.size).dot(whole.data());
      }
    };
  });
}

}  // namespace arpdc
