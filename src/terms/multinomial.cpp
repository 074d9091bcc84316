#include <set>
#include <stdexcept>

#include "terms/loss.hpp"
#include "terms/require.hpp"

namespace arpdc {
namespace {

/// Turns scores into probabilities, and returns the loss of the given class.
double soften_scores(std::span<double> scores, Index own) {
  const Index top = std::ranges::max_element(scores) - scores.begin();
  const double largest = scores[top];
  const double shortfall = largest - scores[own];
  double others = 0;
  for (Index k = 0; k < std::ssize(scores); ++k) {
    if (k != top) others += scores[k] = std::exp(scores[k] - largest);
  }
  scores[top] = 1;
  for (double& score : scores) score /= 1 + others;
  return shortfall + std::log1p(others);
}

/// Each class has a score, and a target is the number of its class.
class MultinomialLoss final : public LossTerm {
 public:
  explicit MultinomialLoss(Index classes) : LossTerm({.classifies = true, .scores = classes}) {}

  Vector targets(VectorView response) const override {
    const Vector classes = distinct_values(response);
    require(classes.size() > 1,
            "the multinomial loss needs two classes or more, but the response has one class");
    Vector numbers = to_vector(response);
    for (double& number : numbers)
      number = static_cast<double>(std::ranges::lower_bound(classes, number) - classes.begin());
    return numbers;
  }

  Tangent at(double /*score*/, double /*target*/) const override {
    throw std::logic_error("the multinomial loss has several scores");
  }

  Level evaluate(const SampleRun& run) const override {
    double total = 0;
    Vector chances(traits.scores);
    for (Index i = 0; i < run.count; ++i) {
      const auto own = static_cast<Index>(run.targets[i]);
      for (Index k = 0; k < traits.scores; ++k) chances[k] = run.slopes[k * run.stride + i];
      total += run.weights[i] * soften_scores(chances, own);
      // Summing the others keeps the digits that 1 - p would lose.
      double others = 0;
      for (Index k = 0; k < traits.scores; ++k) {
        const Index place = k * run.stride + i;
        run.slopes[place] = run.curvatures[place] = run.weights[i] * chances[k];
        others += k == own ? 0 : run.slopes[place];
      }
      run.slopes[own * run.stride + i] = -others;
    }
    return {total, total};
  }
  Drift drift(VectorView changes, double target) const override {
    const double own = changes[static_cast<Index>(target)];
    return {std::ranges::max(changes) - own, own - std::ranges::min(changes)};
  }

  double observed(double target, Index k) const override {
    return target == static_cast<double>(k) ? 1 : 0;
  }
  double link(double mean) const override { return std::log(mean); }
  void to_means(std::span<double> scores) const override { soften_scores(scores, 0); }
  double deviance(VectorView scores, double target) const override {
    Vector chances = to_vector(scores);
    return 2 * soften_scores(chances, static_cast<Index>(target));
  }
};

}  // namespace

Vector distinct_values(VectorView values) {
  const std::set<double> distinct(values.begin(), values.end());
  return {distinct.begin(), distinct.end()};
}

std::shared_ptr<const LossTerm> multinomial_loss(const LossShape& shape) {
  return std::make_shared<MultinomialLoss>(shape.classes);
}

}  // namespace arpdc
