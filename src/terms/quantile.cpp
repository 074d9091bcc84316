#include "terms/loss.hpp"
#include "terms/require.hpp"

namespace arpdc {
namespace {

/// The pinball loss.
class QuantileLoss final : public LossTerm {
 public:
  explicit QuantileLoss(double level) : LossTerm({.of_residual = true}), level_(level) {}

  Tangent at(double score, double target) const override {
    const double slope = score < target ? -level_ : 1 - level_;
    return {slope * (score - target), slope, 0};
  }
  std::optional<RowTerm> as_row(double target, double weight) const override {
    return RowTerm{target, target, weight * level_, weight * (1 - level_)};
  }
  double deviance(VectorView scores, double target) const override {
    return at(scores[0], target).value;
  }

 private:
  double level_;
};

}  // namespace

std::shared_ptr<const LossTerm> quantile_loss(const LossShape& shape) {
  require(shape.quantile > 0 && shape.quantile < 1,
          "the quantile is {}, but must be above 0 and below 1", shape.quantile);
  return std::make_shared<QuantileLoss>(shape.quantile);
}

}  // namespace arpdc
