// The master's view of a divided f.

#include "model/divided/term.hpp"

#include "model/divided/parts.hpp"

namespace arpdc {
namespace {

void add_answer(VectorView answer, std::span<double> sums) {
  kernels().add(std::ssize(answer), answer.data(), 1, sums.data());
}

class DividedHessian final : public Hessian {
 public:
  DividedHessian(TermParts& parts, Index variables)
      : parts_(parts), diagonal_(parts.new_hessian({{&variables, 1}})) {
    if (is_copy()) diagonal_ = to_vector(parts.hessian->diagonal());
  }

  VectorView diagonal() const override { return diagonal_; }

  void block(Members sources, Members targets, const BlockSums& block, Team& team) override {
    // A kernel's block is sooner computed than sent.
    if (is_copy()) return parts_.hessian->block(sources, targets, block, team);
    block.add(parts_.block({sources, targets}), team);
  }
  void watch(Members rows, Team& /*team*/) override { parts_.watch({rows}); }
  void add_product(Members moved, VectorView changes, std::span<double> product,
                   Team& /*team*/) override {
    add_answer(parts_.add_product({.first = moved, .values = changes}), product);
  }

  bool gains_from_shrinking() const override { return parts_.hessian->gains_from_shrinking(); }
  bool has_costly_blocks() const override { return parts_.hessian->has_costly_blocks(); }
  double rounding() const override { return parts_.hessian->rounding(); }
  bool refine() override { return parts_.refine({})[0] > 0; }

 private:
  bool is_copy() const { return parts_.own.kind == TermPart::Kind::copy; }

  TermParts& parts_;
  Vector diagonal_;
};

/// Asks the ranks afresh for everything, but for the value that came with the last gradient.
class EvaluatingOracle final : public Oracle {
 public:
  EvaluatingOracle(TermParts& parts, VectorView linear) : parts_(parts), linear_(linear) {}

  void gradient(Block block, VectorView x, double* gradient) override {
    Vector all(x.size());
    Team alone;
    full_gradient(x, all, alone);
    std::copy_n(all.begin() + block.begin, block.size, gradient);
  }
  double value(VectorView x, Team& /*team*/) override {
    return (std::ranges::equal(x, last_x_) ? last_value_ : parts_.evaluate({.values = x})[0]) +
           dot(linear_, x);
  }
  void full_gradient(VectorView x, std::span<double> gradient, Team& /*team*/) override {
    const Index wanted = 1;
    const Vector answer = parts_.evaluate({.first = {&wanted, 1}, .values = x});
    last_x_ = to_vector(x);
    last_value_ = answer[0];
    std::ranges::copy(linear_, gradient.begin());
    add_answer(VectorView(answer).subspan(1), gradient);
  }

 private:
  TermParts& parts_;
  VectorView linear_;
  Vector last_x_;
  double last_value_ = 0;
};

/// Changes of x wait here until the next call to the ranks, and travel with it.
class DividedOracle final : public BatchOracle {
 public:
  DividedOracle(TermParts& parts, VectorView linear)
      : parts_(parts), linear_(linear), afresh_(parts, linear) {}

  void answer(const Batch& batch, std::span<double> answer, const std::function<void()>& meanwhile,
              Team& /*team*/) override {
    std::vector<Index> asked{batch.earlier};
    asked.insert(asked.end(), batch.variables.begin(), batch.variables.end());
    std::ranges::copy(with_changes(parts_.batch, asked, meanwhile), answer.begin());
    for (Index k = 0; k < batch.size(); ++k) answer[k] += linear_[batch.wanted()[k]];
  }
  void gradient(Block block, VectorView x, double* gradient) override {
    afresh_.gradient(block, x, gradient);
  }
  void full_gradient(VectorView x, std::span<double> gradient, Team& team) override {
    afresh_.full_gradient(x, gradient, team);
  }
  double value(VectorView x, Team& /*team*/) override {
    return with_changes(parts_.cached_value)[0] + dot(linear_, x);
  }

  void update(Block block, const double* change) override {
    for (Index k = 0; k < block.size; ++k) {
      moved_.push_back(block.begin + k);
      changes_.push_back(change[k]);
    }
  }
  void reset(VectorView x, Team& /*team*/) override {
    moved_.clear();
    changes_.clear();
    parts_.reset({.values = x});
  }
  void end_epoch(VectorView /*x*/, Team& /*team*/) override { with_changes(parts_.end_epoch); }

 private:
  Vector with_changes(const Calls::Function& call, Members first = {},
                      const std::function<void()>& meanwhile = {}) {
    Vector answer = call({first, moved_, changes_, meanwhile});
    moved_.clear();
    changes_.clear();
    return answer;
  }

  TermParts& parts_;
  VectorView linear_;
  EvaluatingOracle afresh_;
  std::vector<Index> moved_;
  Vector changes_;
};

class DividedTerm final : public Smooth {
 public:
  DividedTerm(std::shared_ptr<TermParts> parts, Vector linear)
      : parts_(std::move(parts)), own_(*parts_->own.term), linear_(std::move(linear)) {}

  std::optional<Index> variables() const override { return std::ssize(linear_); }
  std::optional<double> work() const override {
    return parts_->matrix ? parts_->matrix->entries() : own_.work();
  }
  bool has_cache() const override { return true; }
  VectorView linear() const override { return linear_; }
  std::shared_ptr<const Smooth> with_linear(const Vector& linear) const override {
    return std::make_shared<DividedTerm>(parts_, linear);
  }
  std::vector<std::string> notes() const override { return own_.notes(); }

  std::unique_ptr<Oracle> oracle(Gradient kind, const Partition& blocks) const override {
    if (!parts_->matrix) return own_.oracle(kind, blocks);
    return std::make_unique<EvaluatingOracle>(*parts_, linear_);
  }
  Batches batches() const override { return parts_->matrix ? Batches::needed : Batches::none; }
  std::unique_ptr<BatchOracle> batch_oracle() const override {
    return std::make_unique<DividedOracle>(*parts_, linear_);
  }

  std::unique_ptr<Expansion> expansion() const override {
    return parts_->expansion ? parts_->expansion->begin() : nullptr;
  }
  bool has_bounded_curvature() const override { return own_.has_bounded_curvature(); }

  HessianForm hessian_form() const override { return own_.hessian_form(); }
  std::unique_ptr<Hessian> hessian(Index variables) const override {
    return std::make_unique<DividedHessian>(*parts_, variables);
  }
  void gradient_on(Members wanted, VectorView x, std::span<double> gradient,
                   Team& team) const override {
    if (parts_->matrix) return Smooth::gradient_on(wanted, x, gradient, team);
    std::ranges::copy(parts_->gradient_on({.first = wanted, .values = x}), gradient.begin());
  }

  /// A divided solve has single variables for its blocks.
  Vector curvature_bounds(const BoundRequest& request) const override {
    return parts_->matrix ? parts_->curvatures : own_.curvature_bounds(request);
  }

  std::optional<QuadraticModel> quadratic_model() const override {
    if (!parts_->matrix) return std::nullopt;
    const Operator* const matrix = &*parts_->matrix;
    return has_rows() ? QuadraticModel{linear_, nullptr, matrix} : QuadraticModel{linear_, matrix};
  }
  void row_model(VectorView x, const RowModel& rows, Team& /*team*/) const override {
    if (!has_rows()) return;
    const Vector answer = parts_->row_model({.values = x});
    auto next = answer.begin();
    for (const std::span<double> part : {rows.center, rows.slope, rows.curvature}) {
      std::copy_n(next, part.size(), part.begin());
      next += std::ssize(part);
    }
  }
  VectorView class_signs() const override { return parts_->class_signs; }

 private:
  bool has_rows() const { return parts_->own.kind == TermPart::Kind::rows; }

  std::shared_ptr<TermParts> parts_;
  const Smooth& own_;
  Vector linear_;
};

}  // namespace

std::shared_ptr<const Smooth> divide_term(TermPart part, Vector linear, Ranks& ranks, Team& team) {
  auto parts = std::make_shared<TermParts>(std::move(part), ranks, team);
  if (ranks.is_master()) return std::make_shared<DividedTerm>(std::move(parts), std::move(linear));
  parts->calls.serve();
  return nullptr;
}

}  // namespace arpdc
