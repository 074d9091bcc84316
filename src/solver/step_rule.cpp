#include "solver/step_rule.hpp"

namespace arpdc {
namespace {

/// A column with only tiny entries would suggest a huge multiplier, though its variable is sooner
/// held by its own curvature or bounds. So its squared length counts as this share of the mean.
constexpr double least_length_share = 1e-6;

/// The terms that the paper's asynchronous theorem adds to L_i.
void add_delay_terms(StepRuleTerms& terms, double cross, double alpha, double tau, double blocks) {
  const double largest = largest_magnitude(terms.lipschitz);
  if (largest == 0) return;  // a constant gradient is never stale
  const double kappa = cross / largest;
  const double shared = alpha * largest + (kappa / alpha + 2) * cross * tau * tau / blocks;
  for (double& value : terms.curvature) value += tau * value / blocks + shared;
}

/// The caller's P_i are whole, so the penalty adds nothing to them.
void take_weights(StepRuleTerms& terms, VectorView weights, const Partition& blocks) {
  std::ranges::fill(terms.coupling, 0.0);
  if (weights.size() == terms.curvature.size()) {
    terms.curvature = to_vector(weights);
    return;
  }
  for (Index id = 0; id < blocks.count(); ++id) {
    std::ranges::fill(part_of(std::span(terms.curvature), blocks[id]), weights[id]);
  }
}

/// A group's proximal map takes one step length.
void level_groups(Vector& values, const Regularizer& regularizer) {
  for (const PlacedTerm& group : regularizer.groups) {
    const auto part = part_of(std::span(values), group.variables);
    std::fill(part.begin(), part.end(), largest_magnitude(part));
  }
}

}  // namespace

StepRuleTerms step_rule_terms(const Model& model, const ScaledRows& rows, const Plan& plan,
                              Session& session) {
  const BoundRequest request{plan.blocks, plan.diagonal, session.team, session.deadline};
  StepRuleTerms terms{
      model.smooth->curvature_bounds(request), {}, gram_bounds(*rows.matrix, request)};
  terms.curvature = to_vector(terms.lipschitz, session.team);
  const Options& options = session.options;
  if (options.step_rule == StepRule::delay_aware) {
    add_delay_terms(terms, model.smooth->cross_bound(request, terms.lipschitz), options.delay_alpha,
                    static_cast<double>(plan.delay_tau), static_cast<double>(plan.blocks.count()));
  }
  if (!options.study.block_weights.empty())
    take_weights(terms, options.study.block_weights, plan.blocks);
  level_groups(terms.curvature, model.regularizer);
  level_groups(terms.coupling, model.regularizer);
  return terms;
}

double initial_penalty(const Model& model, const ScaledRows& rows, const StepRuleTerms& terms,
                       VectorView gradient) {
  // With curvature, the penalty should be a fair part of it. Without, it turns the size of a
  // residual into the size of a multiplier, which the slopes and the right-hand side suggest.
  const VectorView lengths = rows.matrix->squared_norms();
  const double total_length = sum(lengths);
  const double least_length =
      least_length_share * total_length / static_cast<double>(model.variables());
  double slopes = 0;
  double reach = dot(rows.rhs, rows.rhs);
  for (Index j = 0; j < model.variables(); ++j) {
    if (lengths[j] == 0) continue;
    const Piece& piece = model.regularizer.pieces[j];
    slopes += square(std::abs(gradient[j]) + piece.l1) / std::max(lengths[j], least_length);
    reach += lengths[j] * square(piece.clamp(0));
  }
  const double curved =
      total_length > 0 ? curvature_share * sum(terms.curvature) / sum(terms.coupling) : 0;
  const double flat = reach > 0 ? std::sqrt(slopes / reach) : 0;
  const double penalty = std::max(curved, flat);
  return penalty > 0 && penalty < infinity ? penalty : 1;
}

}  // namespace arpdc
