#include "model/divided/slab.hpp"

#include "kernels/random.hpp"
#include "kernels/row_shares.hpp"
#include "model/checks.hpp"
#include "model/convexity.hpp"
#include "model/dense_oracle.hpp"

namespace arpdc {
namespace {

/// Keeps the product of its columns with their variables, as it stood at the last reset.
class SlabOracle final : public Oracle {
 public:
  SlabOracle(const Columns& columns, Index first, Index variables)
      : columns_(columns), first_(first), product_(variables) {}

  void reset(VectorView x, Team& team) override {
    columns_.multiply(x.subspan(first_), product_, team);
  }
  double value(VectorView x, Team& /*team*/) override { return dot(x, product_) / 2; }
  void gradient(Block block, VectorView /*x*/, double* gradient) override {
    std::copy_n(product_.begin() + block.begin, block.size, gradient);
  }
  void full_gradient(VectorView /*x*/, std::span<double> gradient, Team& /*team*/) override {
    std::ranges::copy(product_, gradient.begin());
  }

 private:
  const Columns& columns_;
  Index first_;
  Vector product_;
};

class SlabTerm final : public Smooth {
 public:
  SlabTerm(SharedColumns columns, Index first, Vector diagonal, std::optional<std::string> note)
      : columns_(std::move(columns)),
        first_(first),
        diagonal_(std::move(diagonal)),
        zeros_(diagonal_.size()),
        note_(std::move(note)) {}

  std::optional<Index> variables() const override { return std::ssize(zeros_); }
  std::optional<double> work() const override { return columns_->entries(); }
  VectorView linear() const override { return zeros_; }
  std::vector<std::string> notes() const override {
    return note_ ? std::vector{*note_} : std::vector<std::string>{};
  }

  std::unique_ptr<Oracle> oracle(Gradient /*kind*/, const Partition& /*blocks*/) const override {
    return std::make_unique<SlabOracle>(*columns_, first_, std::ssize(zeros_));
  }
  std::unique_ptr<BatchOracle> batch_oracle() const override {
    return make_dense_oracle(*columns_, first_, zeros_);
  }
  HessianForm hessian_form() const override { return HessianForm::stored; }
  std::unique_ptr<Hessian> hessian(Index variables) const override {
    return make_stored_hessian(*columns_, first_, diagonal_, variables);
  }
  Vector curvature_bounds(const BoundRequest& /*request*/) const override { return diagonal_; }
  std::optional<QuadraticModel> quadratic_model() const override {
    return QuadraticModel{zeros_, columns_.get()};
  }

 private:
  SharedColumns columns_;
  Index first_;
  Vector diagonal_;  // zero but for its own columns
  Vector zeros_;
  std::optional<std::string> note_;
};

/// An entry's mirror image is on another rank, so symmetry is tested by comparing Qv with Q'v, for
/// a v of random signs.
void check_slab(const Columns& columns, Index first, Vector diagonal, std::string_view name,
                Ranks& ranks, Team& team) {
  const Index size = columns.rows();
  ranks.sum(diagonal);
  check_diagonal(diagonal, name);
  Vector roots = std::move(diagonal);
  for (double& root : roots) root = std::sqrt(root);
  Random random(1, 0);
  Vector probe(size);
  for (Index i = 0; i < size; ++i)
    probe[i] = (random.below(2) == 0 ? 1 : -1) / (roots[i] > 0 ? roots[i] : 1);
  const auto entries = static_cast<double>(columns.entries());
  const Index parts = team.parts_for(entries, 1);
  std::vector<Vector> differences(parts, Vector(size));
  team.for_parts(parts, sizeof(double) * entries, [&](Index part) {
    for (Index k = columns.count() * part / parts; k < columns.count() * (part + 1) / parts; ++k) {
      const Column column = columns[k];
      const Index j = first + k;
      const double bound = (1 + rounding_allowance) * roots[j];
      double worst = 0;
#pragma omp simd reduction(max : worst)
      for (Index i = 0; i < size; ++i)
        worst = std::max(worst, std::abs(column.values[i]) - bound * roots[i]);
      require(worst <= 0,
              "{} is not convex: row {}, counting from 0, has an entry that is too large beside "
              "the diagonal",
              name, j);
      column.add(probe[j], differences[part].data());
      differences[part][j] -= column.dot(probe.data());
    }
  });
  Vector& difference = differences[0];
  for (Index part = 1; part < parts; ++part)
    kernels().add(size, differences[part].data(), 1, difference.data());
  ranks.sum(difference);
  const double allowed = 4 * symmetry_tolerance * std::sqrt(static_cast<double>(size));
  for (Index j = 0; j < size; ++j) {
    require(std::abs(difference[j]) <= allowed * roots[j],
            "{} is not symmetric: row {} and column {}, counting from 0, differ", name, j, j);
  }
}

}  // namespace

TermPart make_slab(MatrixView rows, Index variables, std::string_view name, Ranks& ranks,
                   Team& team) {
  SharedColumns columns = Columns::of_transposed(rows, name, team);
  require(columns->entries() == rows.rows * rows.columns,
          "{} must be dense to be divided among ranks", name);
  require(is_in_float_range(ranks.largest(largest_magnitude(columns->squared_norms()))),
          "{} has entries too large or too small to be divided among ranks; scale the objective",
          name);
  const Index first = ranks.count_before(rows.rows);
  Vector diagonal(variables);
  for (Index k = 0; k < columns->count(); ++k) diagonal[first + k] = (*columns)[k].at(first + k);
  std::optional<std::string> note;
  if (rows.columns * rows.columns <= most_factored_entries) {
    const Matrix whole = gather_rows(rows, ranks, false);
    if (ranks.is_master()) {
      const SharedColumns all = Columns::of_transposed(whole.view(), name, team);
      note = check_convex(*all, diagonal_of(*all), name, Entries::exact, team);
    }
  } else {
    check_slab(*columns, first, diagonal, name, ranks, team);
    note = too_large_to_factor(name);
  }
  return {
      TermPart::Kind::columns,
      std::make_shared<SlabTerm>(std::move(columns), first, std::move(diagonal), std::move(note))};
}

}  // namespace arpdc
