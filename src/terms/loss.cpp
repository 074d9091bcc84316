#include "terms/loss.hpp"

#include "arpdc/error.hpp"

// Each loss, with the function in its own file that makes it.
#define ARPDC_LOSSES(LOSS) \
  LOSS(squared)            \
  LOSS(logistic)           \
  LOSS(multinomial)        \
  LOSS(poisson)            \
  LOSS(gamma)              \
  LOSS(tweedie)            \
  LOSS(huber)              \
  LOSS(quantile)

namespace arpdc {

#define ARPDC_DECLARE(name) std::shared_ptr<const LossTerm> name##_loss(const LossShape& shape);
ARPDC_LOSSES(ARPDC_DECLARE)
#undef ARPDC_DECLARE

std::shared_ptr<const LossTerm> make_loss(Loss loss, const LossShape& shape) {
#define ARPDC_MAKE(name) \
  case Loss::name:       \
    return name##_loss(shape);
  switch (loss) { ARPDC_LOSSES(ARPDC_MAKE) }
#undef ARPDC_MAKE
  throw InputError("the loss is none of those that are known");
}

Level LossTerm::evaluate(const SampleRun& run) const {
  Level level;
  for (Index i = 0; i < run.count; ++i) {
    const Tangent tangent = at(run.slopes[i], run.targets[i]);
    const double weight = run.weights[i];
    level += {weight * tangent.value, weight * std::abs(tangent.value)};
    run.slopes[i] = weight * tangent.slope;
    run.curvatures[i] = weight * tangent.curvature;
  }
  return level;
}

}  // namespace arpdc

#undef ARPDC_LOSSES
