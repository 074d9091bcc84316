#include "model/composed.hpp"

#include "model/expansions/loss.hpp"
#include "model/gram.hpp"

namespace arpdc {
namespace {

/// The floor keeps a Newton step from promising an unlimited gain on a far-off sample.
constexpr double least_loss_curvature = 1e-10;

/// Holds the loss's slope in each row, which is Mx - y for a quadratic loss. Any other
/// needs Mx as well, which follows the slopes in the same array. A direct oracle forms both afresh
/// at every call.
template <bool quadratic>
class ComposedOracle final : public BatchOracle {
 public:
  ComposedOracle(const Composition& term, const LossTerm& loss, bool cached)
      : term_(term),
        loss_(loss),
        factor_(*term.factor),
        cached_(cached),
        memory_(factor_.rows() * (quadratic ? 1 : 2)),
        slopes_(memory_.data(), factor_.rows()),
        scores_(std::span(memory_).last(factor_.rows())) {}

  void gradient(Block block, VectorView x, double* gradient) override {
    if (!cached_) compute(x, alone_);
    read_gradient(block, gradient);
  }

  void answer(const Batch& batch, std::span<double> answer, const std::function<void()>& meanwhile,
              Team& team) override {
    meanwhile();
    for (Index k = 0; k < batch.size(); ++k) answer[k] = term_.linear[batch.wanted()[k]];
    factor_.block(batch.wanted(), team).add_transposed_product(term_.scale, slopes_, answer, team);
    const Index size = std::ssize(batch.variables);
    Vector products(size * size);
    add_inner_products(factor_.block(batch.variables, team), term_.weights,
                       {products.data(), size, size, size}, team);
    for (Index k = batch.earlier; k < size; ++k) {
      for (Index i = 0; i < k; ++i)
        answer[batch.curvatures_of(k - batch.earlier) + i] =
            term_.scale * loss_.traits.largest_curvature * products[i * size + k];
    }
  }

  double value(VectorView x, Team& team) override {
    if (!cached_) compute(x, team);
    double total = quadratic ? dot(slopes_, slopes_) / 2 : 0;
    for (Index k = 0; !quadratic && k < factor_.rows(); ++k) {
      total += term_.weight(k) * loss_.at(scores_[k], term_.targets[k]).value;
    }
    return term_.scale * total + dot(term_.linear, x);
  }

  void full_gradient(VectorView x, std::span<double> gradient, Team& team) override {
    if (!cached_) compute(x, team);
    team.for_ranges(std::ssize(x), pass_work(factor_.entries(), factor_.count()),
                    [&](Index begin, Index end) {
                      read_gradient({begin, end - begin}, &gradient[begin]);
                    });
  }

  void reset(VectorView x, Team& team) override {
    if (cached_) compute(x, team);
  }

  void update(Block block, const double* change) override {
    const Index size = cached_ ? std::min(block.size, factor_.count() - block.begin) : 0;
    for (Index k = 0; k < size; ++k) {
      if (change[k] == 0) continue;
      const Column column = factor_[block.begin + k];
      column.add(change[k], scores_.data());
      for (Index entry = 0; !quadratic && entry < column.size; ++entry) {
        find_slope(column.row(entry));
      }
    }
  }

  void prefetch(Upcoming next) const override {
    prefetch_line(&term_.linear[next.soon]);
    factor_.prefetch(next);
  }

  std::span<double> cache() override { return cached_ ? memory_ : std::span<double>(); }

 private:
  void find_slope(Index row) {
    const double target = term_.targets[row];
    slopes_[row] =
        term_.weight(row) * (quadratic ? scores_[row] - target : loss_.slope(scores_[row], target));
  }

  void compute(VectorView x, Team& team) {
    factor_.multiply(x, scores_, team);
    for (Index k = 0; k < std::ssize(term_.offsets); ++k) scores_[k] += term_.offsets[k];
    for (Index k = 0; k < std::ssize(term_.targets); ++k) find_slope(k);
  }

  void read_gradient(Block block, double* gradient) const {
    for (Index j = block.begin; j < block.begin + block.size; ++j) {
      const double product = j < factor_.count() ? factor_[j].dot(slopes_.data()) : 0;
      gradient[j - block.begin] = term_.scale * product + term_.linear[j];
    }
  }

  const Composition& term_;
  const LossTerm& loss_;
  const Columns& factor_;
  bool cached_;
  Buffer<double> memory_;
  std::span<double> slopes_;
  std::span<double> scores_;
  Team alone_;
};

class ComposedTerm final : public Smooth {
 public:
  explicit ComposedTerm(Composition term)
      : term_(std::move(term)), loss_(make_loss(term_.loss, term_.shape)), traits_(loss_->traits) {}

  const Composition& composition() const { return term_; }

  std::optional<Index> variables() const override { return std::ssize(term_.linear); }
  std::optional<double> work() const override { return term_.factor->entries(); }
  double work_of(Block block) const override {
    Index entries = block.size;
    for (Index j = block.begin; j < std::min(block.begin + block.size, term_.factor->count());
         ++j) {
      entries += (*term_.factor)[j].size;
    }
    return static_cast<double>(entries);
  }
  bool direct_is_blockwise() const override { return true; }
  bool has_cache() const override { return true; }

  std::unique_ptr<Oracle> oracle(Gradient kind, const Partition& /*blocks*/) const override {
    if (traits_.scores > 1) return oracle_of(expansion());
    return scalar_oracle(kind == Gradient::cached);
  }
  std::unique_ptr<SlicedOracle> sliced_oracle() const override {
    return term_.compact ? make_compact_oracle(*term_.compact, term_.linear) : nullptr;
  }
  int slices() const override { return term_.compact ? term_.compact->slices() : 0; }
  std::unique_ptr<BatchOracle> batch_oracle() const override { return scalar_oracle(true); }

  std::unique_ptr<Expansion> expansion() const override { return expand_loss(term_, *loss_); }
  bool has_bounded_curvature() const override { return traits_.largest_curvature < infinity; }
  HessianForm hessian_form() const override {
    return traits_.quadratic ? HessianForm::factored : HessianForm::none;
  }
  std::unique_ptr<Hessian> hessian(Index variables) const override {
    return make_factored_hessian(term_.factor.get(), term_.scale, variables);
  }
  VectorView linear() const override { return term_.linear; }
  std::shared_ptr<const Smooth> with_linear(const Vector& linear) const override {
    Composition other = term_;
    other.linear = linear;
    return make_composed(std::move(other));
  }

  Vector curvature_bounds(const BoundRequest& request) const override {
    if (!has_bounded_curvature()) return Vector(request.blocks.variables(), infinity);
    Vector bounds = gram_bounds(*term_.factor, request);
    const double heaviest = term_.weights.empty() ? 1 : largest_magnitude(term_.weights);
    for (double& bound : bounds) bound *= heaviest * term_.scale * traits_.largest_curvature;
    return bounds;
  }

  double cross_bound(const BoundRequest& request, VectorView curvature) const override {
    // |M'M_i| <= |M| |M_i|.
    const Index size = request.blocks.variables();
    const Vector whole =
        curvature_bounds({Partition::even(size, size, {}), false, request.team, request.deadline});
    return std::sqrt(whole[0] * largest_magnitude(curvature));
  }

  std::optional<QuadraticModel> quadratic_model() const override {
    return QuadraticModel{term_.linear, nullptr, term_.factor.get()};
  }

  VectorView class_signs() const override {
    return traits_.classifies ? VectorView(term_.targets) : VectorView();
  }

  void row_model(VectorView x, const RowModel& rows, Team& team) const override {
    // A quadratic loss is its own model, centred where its slope is zero.
    if (!traits_.quadratic) term_.factor->multiply(x, rows.center, team);
    for (Index k = 0; k < term_.factor->rows(); ++k) {
      const double target = term_.targets.empty() ? 0 : term_.targets[k];
      if (traits_.quadratic) rows.center[k] = target;
      const double scale = term_.scale * term_.weight(k);
      const Tangent tangent =
          loss_->at(rows.center[k] + (term_.offsets.empty() ? 0 : term_.offsets[k]), target);
      rows.slope[k] = scale * tangent.slope;
      rows.curvature[k] = scale * std::max(tangent.curvature, least_loss_curvature);
    }
  }

 private:
  std::unique_ptr<BatchOracle> scalar_oracle(bool cached) const {
    if (traits_.quadratic) return std::make_unique<ComposedOracle<true>>(term_, *loss_, cached);
    return std::make_unique<ComposedOracle<false>>(term_, *loss_, cached);
  }

  Composition term_;
  std::shared_ptr<const LossTerm> loss_;
  LossTerm::Traits traits_;
};

}  // namespace

std::shared_ptr<const Smooth> make_composed(Composition composition) {
  return std::make_shared<ComposedTerm>(std::move(composition));
}

const Composition* composition_of(const Smooth& term) {
  const auto* const composed = dynamic_cast<const ComposedTerm*>(&term);
  return composed != nullptr ? &composed->composition() : nullptr;
}

}  // namespace arpdc
