#include "model/quadratic.hpp"

#include "model/checks.hpp"
#include "model/convexity.hpp"
#include "model/dense_oracle.hpp"
#include "model/expansions/quadratic.hpp"

namespace arpdc {
namespace {

class LinearOracle final : public Oracle {
 public:
  explicit LinearOracle(VectorView linear) : linear_(linear) {}

  void gradient(Block block, VectorView /*x*/, double* gradient) override {
    for (Index k = 0; k < block.size; ++k) {
      gradient[k] = linear_.empty() ? 0 : linear_[block.begin + k];
    }
  }
  double value(VectorView x, Team& /*team*/) override { return dot(linear_, x); }
  void full_gradient(VectorView x, std::span<double> all, Team& /*team*/) override {
    gradient({0, std::ssize(x)}, x, all.data());
  }

 private:
  VectorView linear_;
};

class LinearTerm final : public Smooth {
 public:
  explicit LinearTerm(Vector linear) : linear_(std::move(linear)) {}

  std::optional<Index> variables() const override {
    return linear_.empty() ? std::nullopt : std::optional(std::ssize(linear_));
  }
  std::optional<double> work() const override { return 0; }
  std::unique_ptr<Oracle> oracle(Gradient /*kind*/, const Partition& /*blocks*/) const override {
    return std::make_unique<LinearOracle>(linear_);
  }
  Vector curvature_bounds(const BoundRequest& request) const override {
    return Vector(request.blocks.variables());
  }
  std::optional<QuadraticModel> quadratic_model() const override { return QuadraticModel{linear_}; }
  std::unique_ptr<Expansion> expansion() const override {
    return expand_quadratic(nullptr, linear_);
  }

  VectorView linear() const override { return linear_; }
  std::shared_ptr<const Smooth> with_linear(const Vector& linear) const override {
    return make_linear(linear);
  }

 private:
  Vector linear_;
};

/// Keeps Qx when cached. When direct, it uses the same memory only for whole products.
class QuadraticOracle final : public Oracle {
 public:
  QuadraticOracle(const Columns& quadratic, VectorView linear, bool cached)
      : quadratic_(quadratic), linear_(linear), cached_(cached), product_(linear.size()) {}

  void gradient(Block block, VectorView x, double* gradient) override {
    for (Index j = block.begin; j < block.begin + block.size; ++j) {
      const bool afresh = !cached_ && j < quadratic_.count();
      gradient[j - block.begin] = linear_[j] + (afresh ? quadratic_[j].dot(x.data()) : product_[j]);
    }
  }
  double value(VectorView x, Team& team) override {
    if (!cached_) quadratic_.multiply(x, product_, team);
    return dot(x, product_) / 2 + dot(x, linear_);
  }
  void full_gradient(VectorView x, std::span<double> gradient, Team& team) override {
    if (!cached_) quadratic_.multiply(x, product_, team);
    for (std::size_t j = 0; j < x.size(); ++j) gradient[j] = linear_[j] + product_[j];
  }
  void reset(VectorView x, Team& team) override {
    if (cached_) quadratic_.multiply(x, product_, team);
  }
  void update(Block block, const double* change) override {
    const Index size = cached_ ? std::min(block.size, quadratic_.count() - block.begin) : 0;
    for (Index k = 0; k < size; ++k) {
      if (change[k] != 0) quadratic_[block.begin + k].add(change[k], product_.data());
    }
  }
  void prefetch(Upcoming next) const override { quadratic_.prefetch(next); }
  std::span<double> cache() override { return cached_ ? product_ : std::span<double>(); }

 private:
  const Columns& quadratic_;
  VectorView linear_;
  bool cached_;
  Vector product_;
};

class QuadraticTerm final : public Smooth {
 public:
  QuadraticTerm(SharedColumns quadratic, Vector linear, Vector diagonal,
                std::optional<std::string> note)
      : quadratic_(std::move(quadratic)),
        linear_(std::move(linear)),
        diagonal_(std::move(diagonal)),
        note_(std::move(note)) {}

  std::optional<Index> variables() const override { return std::ssize(linear_); }
  std::optional<double> work() const override { return quadratic_->entries(); }
  bool has_cache() const override { return true; }

  std::unique_ptr<Oracle> oracle(Gradient kind, const Partition& /*blocks*/) const override {
    return std::make_unique<QuadraticOracle>(*quadratic_, linear_, kind == Gradient::cached);
  }
  Batches batches() const override {
    return suits_dense_oracle(*quadratic_) ? Batches::faster : Batches::none;
  }
  std::unique_ptr<BatchOracle> batch_oracle() const override {
    return make_dense_oracle(*quadratic_, 0, linear_);
  }
  std::unique_ptr<Expansion> expansion() const override {
    return expand_quadratic(quadratic_, linear_);
  }
  HessianForm hessian_form() const override {
    const bool full = quadratic_->entries() == quadratic_->count() * quadratic_->count();
    return full ? HessianForm::stored : HessianForm::none;
  }
  std::unique_ptr<Hessian> hessian(Index variables) const override {
    return make_stored_hessian(*quadratic_, 0, diagonal_, variables);
  }
  VectorView linear() const override { return linear_; }
  std::shared_ptr<const Smooth> with_linear(const Vector& linear) const override {
    return std::make_shared<QuadraticTerm>(quadratic_, linear, diagonal_, note_);
  }

  Vector curvature_bounds(const BoundRequest& request) const override {
    return symmetric_bounds(*quadratic_, diagonal_, request);
  }

  double cross_bound(const BoundRequest& request, VectorView /*curvature*/) const override {
    return std::sqrt(largest_magnitude(
        gram_bounds(*quadratic_, {request.blocks, false, request.team, request.deadline})));
  }

  std::optional<QuadraticModel> quadratic_model() const override {
    return QuadraticModel{linear_, quadratic_.get()};
  }
  std::vector<std::string> notes() const override {
    return note_ ? std::vector{*note_} : std::vector<std::string>{};
  }

 private:
  SharedColumns quadratic_;
  Vector linear_;
  Vector diagonal_;
  std::optional<std::string> note_;
};

}  // namespace

std::shared_ptr<const Smooth> make_linear(Vector linear) {
  return std::make_shared<LinearTerm>(std::move(linear));
}

std::shared_ptr<const Smooth> make_quadratic(MatrixView quadratic, Vector linear,
                                             std::string_view name, Team& team, Entries entries,
                                             double scale) {
  require(quadratic.rows == quadratic.columns && quadratic.rows > 0,
          "{} is {} by {}, but must be square", name, quadratic.rows, quadratic.columns);
  // Q must be symmetric, so its rows serve as its columns.
  SharedColumns columns = quadratic.order == Order::by_rows
                              ? Columns::of_transposed(quadratic, name, team)
                              : Columns::of(quadratic, name, team);
  Vector diagonal = diagonal_of(*columns);
  std::optional<std::string> note = check_convex(*columns, diagonal, name, entries, team);
  if (scale != 1) {
    Matrix scaled = copy_matrix(columns->view(), Order::by_columns);
    for (double& value : scaled.values) value *= scale;
    columns = Columns::owning(std::move(scaled), name, team);
    diagonal = diagonal_of(*columns);
  }
  return std::make_shared<QuadraticTerm>(std::move(columns), std::move(linear), std::move(diagonal),
                                         std::move(note));
}

std::shared_ptr<const Smooth> make_gram_quadratic(Matrix gram, double scale, Vector linear,
                                                  Team& team) {
  for (double& value : gram.values) value *= scale;
  SharedColumns columns = Columns::owning(std::move(gram), "the Gram matrix", team);
  Vector diagonal = diagonal_of(*columns);
  return std::make_shared<QuadraticTerm>(std::move(columns), std::move(linear), std::move(diagonal),
                                         std::nullopt);
}

std::shared_ptr<const SmoothTerm> zero() { return make_linear({}); }

std::shared_ptr<const SmoothTerm> linear(VectorView c) {
  check_vector(c, std::ssize(c), "c");
  return make_linear(to_vector(c));
}

std::shared_ptr<const SmoothTerm> quadratic(MatrixView q, VectorView c) {
  check_shape(q, "Q");
  if (!c.empty()) check_vector(c, q.columns, "c");
  Team alone;
  return make_quadratic(q, c.empty() ? Vector(q.columns) : to_vector(c), "Q", alone);
}

}  // namespace arpdc
