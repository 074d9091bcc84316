#include "problems/machines/audit.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "model/column_block.hpp"
#include "model/kernel/distance.hpp"
#include "problems/far_column.hpp"
#include "problems/machines/parameters.hpp"

namespace arpdc {
namespace {

constexpr double roundoff = 0x1p-53;
/// x'Kx is zero, as far as K's digits can tell, at this share of its diagonal terms.
constexpr double vanishing_share = 1e-13;
/// With the linear kernel each weight must vanish beside its own terms, here by this share of their
/// squares, since one large feature makes up all of the diagonal.
constexpr double vanishing_weight_share = 1e-20;
/// Any other kernel is trusted to show a margin only if every feature moves it by this share.
constexpr double least_visible_share = 1e-6;
/// The plain formula is some twenty times slower than tiles. So it scores as many members as these
/// operations allow, but at least a few, and those vouch for the tiles. Many stages share them.
constexpr double plain_work = 2e6;
constexpr double kernel_value_work = 30;
constexpr Index least_audited = 16;
/// The solve goes on this many times for the sake of the coefficients, before weights stand in.
constexpr int most_refusals = 6;
/// Coefficients that still meet the default tolerance need no warning.
constexpr double usable_gap = 1e-4;

double plain_value(const Kernel& kernel, const Columns& samples, Index first, Index second) {
  if (kernel.type == KernelType::precomputed) return samples[first].at(second);
  if (kernel.type == KernelType::rbf) {
    return std::exp(-kernel.gamma * squared_distance(samples[first], samples[second]));
  }
  double product = 0;
  for_each_pair(samples[first], samples[second], [&](double u, double v) { product += u * v; });
  return std::pow(kernel.gamma * product + kernel.coef0, kernel.degree);
}

bool sees_every_feature(const Kernel& kernel, const Columns& samples) {
  if (kernel.type == KernelType::precomputed) return true;
  const FarColumn far(samples);
  const double change = kernel.gamma * square(far.least_spread);
  if (kernel.type == KernelType::rbf) return change >= least_visible_share;
  const double largest = kernel.gamma * square(far.size) + kernel.coef0;
  return std::pow(change / largest, std::min(kernel.degree, 3)) >= least_visible_share;
}

/// Calls visit(feature, value, coefficient) for the entries of the support vectors.
template <class Visit>
void for_each_term(const Audit::Subject& subject, VectorView coefficients, const Visit& visit) {
  for (std::size_t k = 0; k < coefficients.size(); ++k) {
    if (coefficients[k] == 0) continue;
    const Column sample = subject.samples[subject.members[k]];
    for (Index e = 0; e < sample.size; ++e) visit(sample.row(e), sample.values[e], coefficients[k]);
  }
}

}  // namespace

Audit::Audit(const Model& model, const Subject& subject)
    : model_(model),
      subject_(subject),
      gap_(model),
      linear_(subject.machine.kernel.type == KernelType::linear),
      homogeneous_(finds_margin(subject.machine) ||
                   subject.machine.type == MachineType::one_class) {}

bool Audit::may_vanish(VectorView x, double objective) const {
  if (!homogeneous_) return false;
  double terms = 0;
  double least = infinity;  // stands in for a sample at the origin
  for (std::size_t k = 0; k < x.size(); ++k) {
    const double own = subject_.diagonal[k];
    terms += own * square(x[k]);
    if (own > 0) least = std::min(least, own);
  }
  return objective <= vanishing_share * std::max(terms, least * dot(x, x));
}

/// The objective is never negative, so one that vanishes is optimal, though it has no relative gap.
bool Audit::has_no_margin(const Answer& answer) const {
  if (!may_vanish(answer.x, answer.objective)) return false;
  if (!linear_) return sees_every_feature(subject_.machine.kernel, subject_.samples);
  Team alone;
  const Columns& centred = model_.smooth->quadratic_model()->factor->block({}, alone).matrix();
  Vector weights(centred.rows());
  Vector terms(centred.rows());
  Vector least(centred.rows(), infinity);
  for_each_entry(centred.view(), [&](Index feature, Index k, double value) {
    weights[feature] += answer.x[k] * value;
    terms[feature] += square(answer.x[k] * value);
    if (value != 0) least[feature] = std::min(least[feature], square(value));
  });
  const double size = dot(answer.x, answer.x);
  for (std::size_t i = 0; i < weights.size(); ++i) {
    if (square(weights[i]) > vanishing_weight_share * (terms[i] + size * least[i])) return false;
  }
  return true;
}

/// LIBSVM rescales a machine that finds its own margin to a margin of 1.
double Audit::margin_of(VectorView multipliers) const {
  if (!finds_margin(subject_.machine)) return 1;
  const double margin = (multipliers[0] - multipliers[1]) / 2;
  return margin > 1e-100 ? margin : 1;
}

DualFit Audit::assemble(const Answer& answer, double margin) const {
  DualFit fit{Vector(subject_.members.size())};
  for (std::size_t k = 0; k < answer.x.size(); ++k) {
    fit.coefficients[k % fit.coefficients.size()] += answer.x[k] / margin;
  }
  // With two groups, the multipliers lie a margin to either side of the bias.
  const double level = sum(answer.multipliers) / static_cast<double>(answer.multipliers.size());
  fit.bias = (0 - level - subject_.offsets.score(answer.weights)) / margin;
  return fit;
}

double Audit::excess(const Answer& answer, Index member, double score, double error) const {
  const double margin = margin_of(answer.multipliers);
  const double half_width = (answer.multipliers.front() - answer.multipliers.back()) / 2;
  double total = 0;
  for (Index j = member; j < model_.variables(); j += std::ssize(subject_.members)) {
    const double slope = margin * score + model_.smooth->linear()[j] +
                         (gap_.group_of(j) == 0 ? -half_width : half_width);
    total += excess_of(model_.regularizer.pieces[j], answer.x[j], slope, margin * error);
  }
  return total;
}

/// What the plain formula adds to the gap that the tiles gave.
double Audit::kernel_gap(const Point& point, const Answer& answer, const DualFit& fit,
                         Team& team) const {
  const Kernel& kernel = subject_.machine.kernel;
  const Columns& samples = subject_.samples;
  const Members members = subject_.members;
  const ScoreSum score = score_of({{members.begin(), members.end()}}, fit);
  const Index length =
      kernel.type == KernelType::precomputed ? 0 : samples.entries() / samples.count();
  const double work = static_cast<double>(score.vectors.size() + 1) *
                      (kernel_value_work + static_cast<double>(length));
  const double value_rounding =
      roundoff * (kernel.type == KernelType::poly ? 1 + kernel.degree : 2);
  const Index all = std::ssize(members);
  const Index count = std::min(
      all, std::max(least_audited, static_cast<Index>(plain_work / (1 + subject_.stage) / work)));
  const double added = team.sum_terms(count, work, [&](Index place) {
    const Index k = place * all / count;
    double value = 0;
    double squares = 0;
    for (std::size_t v = 0; v < score.vectors.size(); ++v) {
      const double term =
          score.coefficients[v] * plain_value(kernel, samples, members[k], score.vectors[v]);
      value += term;
      squares += square(term);
    }
    // Both ways may round the kernel's values alike, so their agreement does not rule that out.
    double more = excess(answer, k, value + fit.bias, value_rounding * std::sqrt(squares));
    for (Index j = k; j < model_.variables(); j += all) {
      more -= excess_of(model_.regularizer.pieces[j], point.x[j], point.slopes[j]);
    }
    return more;
  });
  return std::abs(added) * static_cast<double>(all) / static_cast<double>(count);
}

/// The members' part of the gap, for weights that are right to within `errors`, if there are any.
double Audit::linear_gap(const Answer& answer, const DualFit& fit, VectorView weights,
                         VectorView errors, Team& team) const {
  const Columns& samples = subject_.samples;
  const Index length = samples.entries() / samples.count();
  const double work = 4 * static_cast<double>(length + 4);
  return team.sum_terms(std::ssize(subject_.members), work, [&](Index k) {
    const Column sample = samples[subject_.members[k]];
    double error = 0;
    for (Index e = 0; e < sample.size && !errors.empty(); ++e) {
      error += std::abs(sample.values[e]) * errors[sample.row(e)];
    }
    return excess(answer, k, sample.dot(weights.data()) + fit.bias, error);
  });
}

/// The support vectors must give the weights in whatever order they are added up. Where one feature
/// is so large that they cannot, the solver's own weights are audited, and go into the model.
Audit::Finding Audit::audit_linear(const Answer& answer, bool patient, Team& team) {
  const double margin = margin_of(answer.multipliers);
  Finding found{assemble(answer, margin)};
  DualFit& fit = *found.fit;
  Vector summed(subject_.samples.rows());
  Vector errors(summed.size());
  for_each_term(subject_, fit.coefficients, [&](Index feature, double value, double coefficient) {
    summed[feature] += coefficient * value;
    errors[feature] += roundoff * std::abs(coefficient * value);
  });
  found.gap = found.coefficients_gap =
      relative_gap(linear_gap(answer, fit, summed, errors, team), answer.objective);
  if (found.gap <= subject_.tolerance) return found;

  Vector weights = to_vector(answer.weights);
  const auto zeros = std::ranges::count(fit.coefficients, 0.0);
  const double usual =
      margin / std::sqrt(static_cast<double>(std::ssize(fit.coefficients) - zeros + 1));
  double distance = 0;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    // The solver has fitted x to its own rounding of that sum, so the usual error counts too.
    distance += square(std::abs(weights[i] - margin * summed[i]) + usual * errors[i]) / 2;
    weights[i] /= margin;
  }
  if (patient && ++refusals_ <= most_refusals) return found;
  const double gap =
      relative_gap(distance + linear_gap(answer, fit, weights, {}, team), answer.objective);
  if (gap > subject_.tolerance && 2 * gap > found.gap) return found;
  found.gap = gap;
  fit.weights = std::move(weights);
  return found;
}

Certificate Audit::check(Point& point, Team& team) {
  Certificate certificate = gap_.check(point, team);
  last_ = {};
  if (certificate.error() == infinity) return certificate;
  const Answer answer{point.x, point.multipliers, gap_.last_weights(), certificate.objective};
  if (has_no_margin(answer)) {
    last_ = {assemble(answer, 1), true};
  } else if (certificate.error() > subject_.tolerance) {
    misled_ = misled_ || may_vanish(point.x, certificate.objective);
    return certificate;
  } else if (linear_) {
    last_ = audit_linear(answer, true, team);
  } else {
    const DualFit& fit = last_.fit.emplace(assemble(answer, margin_of(point.multipliers)));
    last_.gap =
        certificate.gap + relative_gap(kernel_gap(point, answer, fit, team), answer.objective);
  }
  certificate.gap = last_.gap;
  return certificate;
}

double Audit::estimate(const Point& point, Team& team) {
  const double gap = gap_.estimate(point, team);
  const bool vanishes = !misled_ && may_vanish(point.x, gap_.estimated_objective());
  return vanishes ? std::min(gap, roundoff) : gap;
}

void Audit::keep() {
  gap_.keep();
  kept_ = std::move(last_);
}

DualFit Audit::conclude(Result run, Team& team) {
  const KernelMachine& machine = subject_.machine;
  const Answer answer{run.x, run.multipliers, gap_.weights(), run.objective};
  const double margin = kept_.no_margin ? 1 : margin_of(run.multipliers);
  if (linear_ && run.status != Status::optimal && !kept_.no_margin) {
    kept_ = audit_linear(answer, false, team);
    run.gap = kept_.gap;
  }
  DualFit fit = kept_.fit ? std::move(*kept_.fit) : assemble(answer, margin);
  const auto far_column = [&] {
    const bool blameless = !linear_ && sees_every_feature(machine.kernel, subject_.samples);
    return blameless ? std::nullopt : FarColumn(subject_.samples).describe(20);
  };
  if (run.status == Status::stalled) explain_stall(far_column(), run);
  if (!fit.weights.empty() && kept_.coefficients_gap > std::max(usable_gap, subject_.tolerance) &&
      (run.status == Status::optimal || run.status == Status::stalled)) {
    run.notes.push_back(fmt::format(
        "{}, so the dual coefficients have too few digits to give the weights; predictions and a "
        "saved model use the weights themselves",
        far_column().value_or("the features are large for this machine's parameters")));
  }
  for (double& multiplier : run.multipliers) multiplier += subject_.offsets.score(gap_.weights());
  fit.run = std::move(run);
  fit.margin = kept_.no_margin ? 0 : margin;
  return fit;
}

}  // namespace arpdc
