#include "model/expansions/weighted_columns.hpp"

#include "model/gram.hpp"

namespace arpdc {

/// H = B'B - C'C, from copies of the members' columns with the roots of the weights in them. C is
/// there only for a loss of several scores.
class WeightedColumns::Products final : public Curvature {
 public:
  explicit Products(const WeightedColumns& source)
      : source_(source),
        rows_(source.matrix_.rows()),
        sides_(source.scores_ > 1 ? 2 : 1),
        factors_(sides_ * source.curvatures_.size()),
        image_(rows_ * (source.scores_ + sides_ - 1)) {
    const Vector& curvatures = source.curvatures_;
    for (Index i = 0; i < std::ssize(curvatures); ++i) {
      factors_[i] = std::sqrt(curvatures[i]);
      if (sides_ == 2)
        factors_[curvatures.size() + i] = curvatures[i] / std::sqrt(source.totals_[i % rows_]);
    }
  }

  void add(Members newcomers, Team& team) override {
    const Index first = std::ssize(copies_);
    Index entries = 0;
    for (const Index j : newcomers) entries += sides_ * padded(source_.column_of(j));
    float* next = memory_.emplace_back(entries).data();
    for (const Index j : newcomers) {
      const Column column = source_.column_of(j);
      const auto* const indices = reinterpret_cast<const std::uint32_t*>(column.indices);
      copies_.push_back({next, indices, column.size, source_.score_of(j) * rows_});
      next += sides_ * padded(column);
      const double each = indices != nullptr ? 1 : narrow_entry;
      sweep_work_ += 2 * each * static_cast<double>(sides_ * column.size);
    }
    const Index count = std::ssize(newcomers);
    team.for_terms(count, static_cast<double>(entries) / static_cast<double>(count + 1),
                   [&](Index k) { fill(copies_[first + k], source_.column_of(newcomers[k])); });
  }
  double diagonal(Index place) const override { return copies_[place].diagonal; }

  void begin() override { std::ranges::fill(image_, 0.0F); }
  void move(Index place, double change) override {
    const Copy& copy = copies_[place];
    const auto scale = static_cast<float>(change * copy.length);
    for (Index side = 0; side < sides_; ++side) {
      const float* const values = copy.values + side * copy.size;
      float* const image = image_.data() + image_of(copy, side);
      copy.indices != nullptr ? kernels().narrow_add(copy.size, copy.indices, values, scale, image)
                              : loops_.narrow_add(copy.size, values, scale, image);
    }
  }
  double slope(Index place) const override {
    const Copy& copy = copies_[place];
    return copy.length * (product(copy, 0) - (sides_ == 2 ? product(copy, 1) : 0));
  }
  double energy() const override {
    const Index positive = source_.scores_ * rows_;
    double total = 0;
    for (Index i = 0; i < std::ssize(image_); ++i)
      total += i < positive ? square(image_[i]) : -square(image_[i]);
    return total;
  }
  double sweep_work() const override { return sweep_work_; }

 private:
  /// A column of B and then one of C, both divided by the first's length to stay within range.
  struct Copy {
    float* values;
    const std::uint32_t* indices;
    Index size;
    Index first_row;
    double length = 0;
    double diagonal = 0;
  };

  static Index padded(const Column& column) {
    return column.indices == nullptr ? round_up_to(16, column.size) : column.size;
  }
  Index image_of(const Copy& copy, Index side) const {
    return side == 0 ? copy.first_row : source_.scores_ * rows_;
  }
  double product(const Copy& copy, Index side) const {
    const float* const values = copy.values + side * copy.size;
    const float* const image = image_.data() + image_of(copy, side);
    return copy.indices != nullptr ? kernels().narrow_dot(copy.size, copy.indices, values, image)
                                   : loops_.narrow_dot(copy.size, values, image);
  }

  void fill(Copy& copy, const Column& column) const {
    for (Index side = 0; side < sides_; ++side) {
      const double* const factors =
          factors_.data() + side * source_.scores_ * rows_ + copy.first_row;
      float* const values = copy.values + side * copy.size;
      const auto write = [&](auto row_of) {
        double squares = 0;
#pragma omp simd reduction(+ : squares)
        for (Index e = 0; e < column.size; ++e)
          squares += square(column.values[e] * factors[row_of(e)]);
        if (side == 0) copy.length = std::sqrt(squares);
        copy.diagonal = side == 0 ? squares : std::max(copy.diagonal - squares, 1e-6 * squares);
        const double scale = copy.length > 0 ? 1 / copy.length : 0;
#pragma omp simd
        for (Index e = 0; e < column.size; ++e)
          values[e] = static_cast<float>(scale * column.values[e] * factors[row_of(e)]);
      };
      column.indices != nullptr ? write([&](Index e) { return column.indices[e]; })
                                : write([](Index e) { return e; });
    }
  }

  const WeightedColumns& source_;
  const ColumnLoops& loops_ = column_loops();
  Index rows_;
  Index sides_;
  Vector factors_;       // on the rows of B, and then of C
  Buffer<float> image_;  // Bd, and then Cd
  std::vector<Copy> copies_;
  std::vector<Buffer<float>> memory_;
  double sweep_work_ = 0;
};

void WeightedColumns::reweigh(Vector curvatures) {
  curvatures_ = std::move(curvatures);
  if (scores_ == 1) return;
  const Index rows = matrix_.rows();
  totals_.assign(rows, 0);
  for (Index k = 0; k < scores_; ++k)
    kernels().add(rows, curvatures_.data() + k * rows, 1, totals_.data());
}

Vector WeightedColumns::weights_between(Index score, Index other) const {
  const Index rows = matrix_.rows();
  Vector weights(rows);
  for (Index k = 0; k < scores_; ++k) {
    if (score == other ? k != score : k == other)
      kernels().add(rows, curvatures_.data() + k * rows, score == other ? 1 : -1, weights.data());
  }
  for (Index i = 0; i < rows; ++i) weights[i] *= curvatures_[score * rows + i] / totals_[i];
  return weights;
}

void WeightedColumns::add_block(Members rows, Members columns, Panel<double> block,
                                Team& team) const {
  const bool lower_only = columns.empty();
  if (scores_ == 1) {
    const ColumnBlock left = matrix_.block(rows, team);
    return lower_only
               ? add_inner_products(left, curvatures_, block, team)
               : add_inner_products(left, matrix_.block(columns, team), curvatures_, block, team);
  }
  struct Side {
    std::vector<Index> places;
    std::vector<Index> numbers;
  };
  const auto by_score = [&](Members variables) {
    std::vector<Side> sides(scores_);
    for (Index k = 0; k < std::ssize(variables); ++k) {
      sides[score_of(variables[k])].places.push_back(k);
      sides[score_of(variables[k])].numbers.push_back(number_of(variables[k]));
    }
    return sides;
  };
  const std::vector<Side> lefts = by_score(rows);
  const std::vector<Side> rights = by_score(lower_only ? rows : columns);
  team.for_each(scores_ * scores_, [&](Index pair) {
    const Index score = pair / scores_;
    const Index other = pair % scores_;
    const Side& left = lefts[score];
    const Side& right = rights[other];
    const Index height = std::ssize(left.places);
    const Index width = std::ssize(right.places);
    if (height * width == 0 || (lower_only && score < other)) return;
    Vector part(height * width);
    add_inner_products(matrix_.block(left.numbers, team), matrix_.block(right.numbers, team),
                       weights_between(score, other), {part.data(), height, width, height}, team);
    for (Index k = 0; k < width; ++k) {
      for (Index i = 0; i < height; ++i) {
        Index row = left.places[i];
        Index column = right.places[k];
        if (lower_only && row < column && score == other) continue;
        if (lower_only && row < column) std::swap(row, column);
        block.values[column * block.stride + row] += part[k * height + i];
      }
    }
  });
}

std::unique_ptr<Curvature> WeightedColumns::products() const {
  return std::make_unique<Products>(*this);
}

}  // namespace arpdc
