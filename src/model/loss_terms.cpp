// The built-in losses of arpdc/terms.hpp.

#include "model/checks.hpp"
#include "model/composed.hpp"

namespace arpdc {
namespace {

std::shared_ptr<const SmoothTerm> loss_term(Loss loss, MatrixView m, VectorView y, double scale,
                                            const LossShape& shape = {}) {
  require(scale > 0 && scale < infinity, "the scale is {}, but must be positive", scale);
  Team alone;
  SharedColumns factor = Columns::of(m, "M", alone);
  check_vector(y, m.rows, "y");
  const std::shared_ptr<const LossTerm> term = make_loss(loss, shape);
  // The logistic term is given its targets, which may all be alike.
  return make_composed({.factor = std::move(factor),
                        .loss = loss,
                        .targets = loss == Loss::logistic ? to_vector(y) : term->targets(y),
                        .scale = scale,
                        .linear = Vector(m.columns * term->traits.scores),
                        .shape = shape});
}

}  // namespace

std::shared_ptr<const SmoothTerm> least_squares(MatrixView m, VectorView y, double scale) {
  return loss_term(Loss::squared, m, y, scale);
}

std::shared_ptr<const SmoothTerm> logistic(MatrixView m, VectorView y, double scale) {
  for (std::size_t k = 0; k < y.size(); ++k) {
    require(std::abs(y[k]) == 1, "logistic: y[{}] is {}, but must be 1 or -1", k, y[k]);
  }
  return loss_term(Loss::logistic, m, y, scale);
}

std::shared_ptr<const SmoothTerm> poisson(MatrixView m, VectorView y, double scale) {
  return loss_term(Loss::poisson, m, y, scale);
}

std::shared_ptr<const SmoothTerm> gamma_deviance(MatrixView m, VectorView y, double scale) {
  return loss_term(Loss::gamma, m, y, scale);
}

std::shared_ptr<const SmoothTerm> tweedie(MatrixView m, VectorView y, double power, double scale) {
  return loss_term(Loss::tweedie, m, y, scale, {.power = power});
}

std::shared_ptr<const SmoothTerm> huber(MatrixView m, VectorView y, double delta, double scale) {
  return loss_term(Loss::huber, m, y, scale, {.delta = delta});
}

std::shared_ptr<const SmoothTerm> pinball(MatrixView m, VectorView y, double quantile,
                                          double scale) {
  return loss_term(Loss::quantile, m, y, scale, {.quantile = quantile});
}

std::shared_ptr<const SmoothTerm> multinomial(MatrixView m, VectorView y, double scale) {
  check_vector(y, m.rows, "y");
  return loss_term(Loss::multinomial, m, y, scale, {.classes = std::ssize(distinct_values(y))});
}

}  // namespace arpdc
