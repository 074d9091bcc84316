#include "terms/loss.hpp"
#include "terms/require.hpp"

namespace arpdc {
namespace {

class HuberLoss final : public LossTerm {
 public:
  explicit HuberLoss(double delta)
      : LossTerm({.of_residual = true, .largest_curvature = 1}), delta_(delta) {}

  Tangent at(double score, double target) const override {
    const double residual = score - target;
    const double slope = std::clamp(residual, -delta_, delta_);
    return {slope * (residual - slope / 2), slope, slope == residual ? 1.0 : 0.0};
  }
  std::optional<RowTerm> as_row(double target, double weight) const override {
    return RowTerm{target, target, weight * delta_, weight * delta_, 1 / weight};
  }
  double deviance(VectorView scores, double target) const override {
    return at(scores[0], target).value;
  }

 private:
  double delta_;
};

}  // namespace

std::shared_ptr<const LossTerm> huber_loss(const LossShape& shape) {
  require(shape.delta > 0 && shape.delta < infinity,
          "Huber's delta is {}, but must be positive and finite", shape.delta);
  return std::make_shared<HuberLoss>(shape.delta);
}

}  // namespace arpdc
