#include "terms/loss.hpp"

namespace arpdc {
namespace {

class SquaredLoss final : public LossTerm {
 public:
  SquaredLoss() : LossTerm({.quadratic = true, .of_residual = true, .largest_curvature = 1}) {}

  Tangent at(double score, double target) const override {
    return {square(score - target) / 2, score - target, 1};
  }
  double deviance(VectorView scores, double target) const override {
    return square(scores[0] - target);
  }
};

}  // namespace

std::shared_ptr<const LossTerm> squared_loss(const LossShape& /*shape*/) {
  return std::make_shared<SquaredLoss>();
}

}  // namespace arpdc
