#include "problems/svm_audit.hpp"

#include "solver/checks/duality_gap.hpp"

namespace arpdc {
namespace {

constexpr double roundoff = 0x1p-53;
/// Rounding does not show in a gap while it is at most this share of it.
constexpr double harmless_share = 0.01;

/// A bound on what the rounding of all scores could add to the loss.
double loss_rounding(const Model& dual, const Columns& samples, VectorView weights, double bias,
                     Team& team) {
  const double length = norm(weights);
  return roundoff * dual.owners->total(team.sum_terms(samples.count(), 8, [&](Index j) {
    const Piece& piece = dual.regularizer.pieces[j];
    return (piece.upper - piece.lower) *
           (std::sqrt(samples.squared_norms()[j]) * length + std::abs(bias));
  }));
}

/// With each score as far off as its rounding allows.
double primal_objective(const Model& dual, const Columns& samples, VectorView weights, double bias,
                        Team& team) {
  const double work =
      8 + 4 * static_cast<double>(samples.entries()) / static_cast<double>(samples.count() + 1);
  const double loss = team.sum_terms(samples.count(), work, [&](Index j) {
    const Column sample = samples[j];
    double score = bias;
    double terms = std::abs(bias);
    for (Index e = 0; e < sample.size; ++e) {
      const double term = sample.values[e] * weights[sample.row(e)];
      score += term;
      terms += std::abs(term);
    }
    return excess_of(dual.regularizer.pieces[j], 0, score + dual.smooth->linear()[j],
                     roundoff * terms);
  });
  return dot(weights, weights) / 2 + dual.owners->total(loss);
}

}  // namespace

void audit_weights(const Model& dual, const Columns& samples, Vector& weights, double& bias,
                   Result& run, Team& team) {
  const double rounding = loss_rounding(dual, samples, weights, bias, team);
  if (dual.owners->agreed(rounding <= harmless_share * run.gap * std::abs(run.objective))) return;
  const auto gap_of = [&](VectorView tried, double tried_bias) {
    const double gap = primal_objective(dual, samples, tried, tried_bias, team) + run.objective;
    return dual.owners->agreed(relative_gap(std::abs(gap), run.objective));
  };
  run.gap = gap_of(weights, bias);
  if (run.status != Status::optimal || run.gap <= run.tolerance) return;

  const double factor = 1 + run.tolerance / 4;
  Vector lifted = weights;
  for (double& weight : lifted) weight *= factor;
  if (const double gap = gap_of(lifted, factor * bias); gap < run.gap) {
    run.gap = gap;
    weights = std::move(lifted);
    bias *= factor;
  }
  if (run.gap > run.tolerance) run.status = Status::stalled;
}

}  // namespace arpdc
