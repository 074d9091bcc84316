#include "terms/loss.hpp"
#include "terms/require.hpp"

namespace arpdc {
namespace {

/// The targets are -1 and 1.
class LogisticLoss final : public LossTerm {
 public:
  LogisticLoss() : LossTerm({.classifies = true, .largest_curvature = 0.25}) {}

  Vector targets(VectorView response) const override {
    const auto [least, most] = std::minmax_element(response.begin(), response.end());
    require(*least < *most, "the logistic loss needs two classes, but the response has one class");
    Vector signs = to_vector(response);
    for (double& sign : signs) {
      require(sign == *least || sign == *most,
              "the logistic loss needs two classes, but the response has {}, {} and {}; the "
              "multinomial loss takes more",
              *least, sign, *most);
      sign = sign == *most ? 1 : -1;
    }
    return signs;
  }

  Tangent at(double score, double target) const override {
    const double margin = target * score;
    const double odds = std::exp(-std::abs(margin));
    const double likelier = 1 / (1 + odds);
    // The logarithm alone is quicker, and loses digits only of small odds.
    const double tail = odds > 1e-2 ? std::log(1 + odds) : std::log1p(odds);
    return {std::max(-margin, 0.0) + tail, -target * likelier * (margin > 0 ? odds : 1),
            odds * square(likelier)};
  }
  double slope(double score, double target) const override {
    return -target / (1 + std::exp(target * score));
  }
  Drift drift(VectorView changes, double target) const override {
    return {-target * changes[0], target * changes[0]};
  }

  double observed(double target, Index /*k*/) const override { return target > 0 ? 1 : 0; }
  double link(double mean) const override { return std::log(mean / (1 - mean)); }
  void to_means(std::span<double> scores) const override {
    scores[0] = 1 / (1 + std::exp(-scores[0]));
  }
  double deviance(VectorView scores, double target) const override {
    return 2 * at(scores[0], target).value;
  }
};

}  // namespace

std::shared_ptr<const LossTerm> logistic_loss(const LossShape& /*shape*/) {
  return std::make_shared<LogisticLoss>();
}

}  // namespace arpdc
