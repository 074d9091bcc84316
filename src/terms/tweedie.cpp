// The Tweedie losses with the log link, from Poisson's at the power 1 to the Gamma's at 2.

#include "terms/loss.hpp"
#include "terms/require.hpp"

namespace arpdc {
namespace {

class TweedieLoss final : public LossTerm {
 public:
  TweedieLoss(double power, const char* name) : LossTerm({}), power_(power), name_(name) {}

  Vector targets(VectorView response) const override {
    for (Index i = 0; i < std::ssize(response); ++i) {
      require(response[i] > 0 || (response[i] == 0 && power_ < 2),
              "the response is {} in sample {} (counting from 1), but the {} loss needs it {}",
              response[i], i + 1, name_, power_ < 2 ? "to be 0 or more" : "to be positive");
    }
    return to_vector(response);
  }

  Tangent at(double score, double target) const override {
    const double rising = power_ == 2 ? 1 : std::exp((2 - power_) * score);
    const double falling =
        power_ == 1 || target == 0 ? target : target * std::exp((1 - power_) * score);
    return {(power_ == 2 ? score : rising / (2 - power_)) +
                falling * (power_ == 1 ? -score : 1 / (power_ - 1)),
            rising - falling, (2 - power_) * rising + (power_ - 1) * falling};
  }
  Drift drift(VectorView changes, double target) const override {
    return target == 0 ? Drift{changes[0], -changes[0]} : LossTerm::drift(changes, target);
  }

  double link(double mean) const override { return std::log(mean); }
  void to_means(std::span<double> scores) const override { scores[0] = std::exp(scores[0]); }
  double deviance(VectorView scores, double target) const override {
    return 2 * (at(scores[0], target).value - (target > 0 ? at(link(target), target).value : 0));
  }

 private:
  double power_;
  const char* name_;
};

}  // namespace

std::shared_ptr<const LossTerm> poisson_loss(const LossShape& /*shape*/) {
  return std::make_shared<TweedieLoss>(1, "Poisson");
}

std::shared_ptr<const LossTerm> gamma_loss(const LossShape& /*shape*/) {
  return std::make_shared<TweedieLoss>(2, "Gamma");
}

std::shared_ptr<const LossTerm> tweedie_loss(const LossShape& shape) {
  require(shape.power >= 1 && shape.power <= 2,
          "the power is {}, but must be from 1 to 2, where the Tweedie loss is convex",
          shape.power);
  return std::make_shared<TweedieLoss>(shape.power, "Tweedie");
}

}  // namespace arpdc
