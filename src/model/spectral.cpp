#include "model/spectral.hpp"

#include <Eigen/Eigenvalues>
#include <functional>
#include <numeric>

#include "kernels/random.hpp"
#include "kernels/team_vectors.hpp"

namespace arpdc {
namespace {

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

/// A BlockProduct with M'M for a sparse M. It works on a copy of the block that fits in the cache:
/// the rows that its columns share are numbered from 0, and the others are folded into a diagonal.
class SparseGram {
 public:
  explicit SparseGram(const Columns& matrix) : matrix_(matrix), places_(matrix.rows(), unseen) {}

  void operator()(Block block, VectorView x, std::span<double> product) {
    if (block.begin != copied_) copy(block);
    std::fill(image_.begin(), image_.end(), 0.0);
    for (Index k = 0; k < block.size; ++k) shared(k).add(x[k], image_.data());
    for (Index k = 0; k < block.size; ++k) {
      product[k] = diagonal_[k] * x[k] + shared(k).dot(image_.data());
    }
  }

 private:
  static constexpr std::int32_t unseen = -2;
  static constexpr std::int32_t seen_once = -1;

  Column shared(Index k) const {
    return {values_.data() + starts_[k], indices_.data() + starts_[k], starts_[k + 1] - starts_[k]};
  }

  void copy(Block block) {
    const auto each_entry = [&](auto visit) {
      for (Index k = 0; k < block.size; ++k) {
        const Column column = matrix_[block.begin + k];
        for (Index e = 0; e < column.size; ++e) visit(k, places_[column.row(e)], column.values[e]);
      }
    };
    std::int32_t rows = 0;
    each_entry([&](Index, std::int32_t& place, double) {
      if (place < 0) place = place == unseen ? seen_once : rows++;
    });
    copied_ = block.begin;
    image_.resize(rows);
    diagonal_.assign(block.size, 0);
    starts_.assign(block.size + 1, 0);
    values_.clear();
    indices_.clear();
    each_entry([&](Index k, std::int32_t place, double value) {
      if (place == seen_once) {
        diagonal_[k] += value * value;
      } else {
        values_.push_back(value);
        indices_.push_back(place);
        ++starts_[k + 1];
      }
    });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    each_entry([](Index, std::int32_t& place, double) { place = unseen; });
  }

  const Columns& matrix_;
  Buffer<std::int32_t> places_;  // of each row of M in the copy
  Index copied_ = -1;            // the first column of the block in the copy
  std::vector<Index> starts_;
  std::vector<std::int32_t> indices_;
  Vector values_;
  Vector diagonal_;
  Vector image_;
};

}  // namespace

Vector product_bounds(VectorView diagonal, const BoundRequest& request, double work,
                      const std::function<BlockProduct()>& make_product) {
  Vector bounds = to_vector(diagonal, request.team);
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

Vector gram_bounds(const Columns& matrix, const BoundRequest& request) {
  const auto work = static_cast<double>(matrix.entries());
  return product_bounds(matrix.squared_norms(), request, work, [&]() -> BlockProduct {
    if (matrix.is_sparse()) return SparseGram(matrix);
    return [&, image = Vector(matrix.rows())](Block block, VectorView x,
                                              std::span<double> product) mutable {
      std::fill(image.begin(), image.end(), 0.0);
      for (Index k = 0; k < block.size; ++k) matrix[block.begin + k].add(x[k], image.data());
      for (Index k = 0; k < block.size; ++k) product[k] = matrix[block.begin + k].dot(image.data());
    };
  });
}

Vector symmetric_bounds(const Columns& matrix, VectorView diagonal, const BoundRequest& request) {
  return product_bounds(diagonal, request, static_cast<double>(matrix.entries()), [&] {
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
