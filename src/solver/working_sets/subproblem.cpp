#include "solver/working_sets/subproblem.hpp"

#include "kernels/add_rows.hpp"

namespace arpdc {
namespace {

/// Steps between two moves of the multipliers, in which x can answer the last.
constexpr Index dual_period = 32;
/// A factorisation's operation takes this share of the time of an entry in a step.
constexpr double newton_operation = 0.2;

/// The mean of any rows serves for centring, and that of this many is near that of all.
constexpr Index most_mean_rows = 128;
/// The multipliers have settled once their step moves no slope by more than this share of the
/// target.
constexpr double settled_share = 0.3;
constexpr double longest_drift = 4;
/// Single steps for each place, before pairs take over.
constexpr Index single_steps = 1;
/// Two variables count as at least this far from alike, in the squared sine between them.
constexpr double least_sine = 4e-6;

/// The nearest value that a free variable can reach without passing a bound or its kink.
template <class Variable>
double on_same_branch(const Variable& variable, double x) {
  return variable.piece.clamp(variable.piece.l1 > 0 && x * variable.x < 0 ? 0 : x);
}

}  // namespace

Subproblem::Subproblem(const Setting& setting, VectorView x, Vector slopes, Vector residual,
                       Team& team)
    : setting_(setting),
      rows_(setting.constraints.rows()),
      variables_(setting.set.places()),
      changes_(variables_.size(), 0),
      low_(variables_.size()),
      high_(variables_.size()),
      scales_(variables_.size()),
      constraint_rows_(rows_ * variables_.size(), 0),
      scan_{setting.set.places(), changes_.data(), low_.data(),
            high_.data(),         scales_.data(),  nullptr},
      residual_(std::move(residual)),
      multiplier_changes_(residual_.size()) {
  if (setting.centred) centre_rows(team);
  const double excess = sum(residual_);
  for (Index place = 0; place < scan_.size; ++place) {
    Variable& variable = variables_[place];
    if (const Index j = setting.set.members()[place]; j != WorkingSet::vacant) {
      variable = {setting.pieces[j], x[j], slopes[place], 1 / std::max(entry(place, place), 1e-30)};
      if (setting.centred)
        variable.first_slope -= (centre_[place] - centre_level_ + centred_penalty()) * excess;
      const Column column = setting.constraints[j];
      for (Index e = 0; e < column.size; ++e) {
        constraint_rows_[column.row(e) * scan_.size + place] = static_cast<float>(column.values[e]);
      }
    }
    scales_[place] = static_cast<float>(std::sqrt(variable.step));
    bracket(place);
  }
  next_ = loops_.step_and_scan(scan_, scales_.data(), 0, 0);
}

/// With u the mean row and s the change of the sum of x, the subproblem gains the terms
/// -(u'dx) s + level s^2 / 2. They vanish where the sum is right, and take from the matrix what all
/// its rows share, which would otherwise shorten every step.
void Subproblem::centre_rows(Team& team) {
  std::vector<Index> sample;
  std::vector<const float*> rows;
  for (Index place = 0, seen = 0; place < scan_.size; ++place) {
    if (setting_.set.members()[place] == WorkingSet::vacant) continue;
    if (seen++ % (1 + setting_.set.size() / most_mean_rows) != 0) continue;
    sample.push_back(place);
    rows.push_back(setting_.set.row(place));
  }
  const double share = 1 / static_cast<double>(rows.size());
  Vector mean(scan_.size);
  add_rows<float>(rows, Vector(rows.size(), share), mean, team);
  centre_.assign(mean.begin(), mean.end());
  scan_.centre = centre_.data();
  centre_level_ = centred_penalty();
  for (const Index place : sample) centre_level_ += share * mean[place];
}

double Subproblem::entry(Index a, Index b) const {
  const double value = setting_.set.row(a)[b];
  return setting_.centred ? value - centre_[a] - centre_[b] + centre_level_ : value;
}

void Subproblem::bracket(Index place) {
  const Variable& variable = variables_[place];
  low_[place] =
      static_cast<float>(-variable.piece.right_derivative(variable.x) - variable.first_slope);
  high_[place] =
      static_cast<float>(-variable.piece.left_derivative(variable.x) - variable.first_slope);
}

/// Moves a variable, but not yet the slopes. Returns the change.
float Subproblem::place_at(Index place, double x) {
  const double change = x - std::exchange(variables_[place].x, x);
  bracket(place);
  if (setting_.centred) {
    offset_ += change * (centre_level_ - centre_[place]);
    centre_travel_ += change * (centre_[place] - centred_penalty());
  }
  for (Index i = 0; i < rows_; ++i)
    residual_[i] += change * constraint_rows_[i * scan_.size + place];
  return static_cast<float>(change);
}

void Subproblem::move(Index place, double x) {
  const float change = place_at(place, x);
  next_ = loops_.step_and_scan(scan_, setting_.set.row(place), change, static_cast<float>(offset_));
}

void Subproblem::step_single() {
  const Variable& variable = variables_[next_.place];
  const double x = variable.piece.stepped(variable.x, slope(next_.place), variable.step);
  // A step that is lost in rounding would be chosen for ever.
  if (x == variable.x) scales_[next_.place] = 0;
  move(next_.place, x);
}

/// The step on a block of two, with the block's own matrix for P. Two variables that are nearly
/// alike can then go far in one step, where alone each would be held back by the other.
void Subproblem::step_pair() {
  const Index place = next_.place;
  const Variable& variable = variables_[place];
  const Index other = partner_ >= 0 ? partner_ : place;
  double x = variable.piece.stepped(variable.x, slope(place), variable.step);
  float other_change = 0;
  if (other != place) {
    const Variable& partner = variables_[other];
    const double coupling = entry(place, other);
    const double own_slope = slope(other) + partner.piece.right_derivative(partner.x);
    const double curvature =
        std::max(1 / variable.step - square(coupling) * partner.step, least_sine / variable.step);
    x = variable.piece.stepped(variable.x, slope(place) - coupling * partner.step * own_slope,
                               1 / curvature);
    const double wanted = partner.x - partner.step * (own_slope + coupling * (x - variable.x));
    const double reached = on_same_branch(partner, wanted);
    if (reached != wanted) {
      x = variable.piece.stepped(variable.x, slope(place) + coupling * (reached - partner.x),
                                 variable.step);
    }
    other_change = place_at(other, reached);
  }
  const bool leads = variable.piece.is_free(x) && variable.piece.l2 == 0 && x != variable.x;
  const double scale = leads ? scales_[place] : 0;
  const double level = setting_.centred ? centre_level_ - centre_[place] : 0;
  const float change = place_at(place, x);
  partner_ = leads ? place : -1;
  next_ =
      loops_.pair_and_scan(scan_, {setting_.set.row(place), setting_.set.row(other), change,
                                   other_change, static_cast<float>(offset_),
                                   static_cast<float>(scale), static_cast<float>(scale * level)});
}

/// The paper's step of the multipliers, for a whole period at once. Returns about how far that
/// moved the slopes, in the metric P.
double Subproblem::step_multipliers() {
  SlopeScan plain = scan_;
  plain.centre = nullptr;
  double shift = 0;
  for (Index i = 0; i < rows_; ++i) {
    const double step = setting_.penalty * residual_[i];
    multiplier_changes_[i] -= step;
    next_ = loops_.step_and_scan(plain, &constraint_rows_[i * scan_.size], static_cast<float>(step),
                                 static_cast<float>(offset_));
    shift += std::abs(step) * row_reach_[i];
  }
  return shift;
}

bool Subproblem::solve(double target, Index most_steps, Team& team) {
  row_reach_.assign(rows_, 0);
  for (Index k = 0; k < rows_ * scan_.size; ++k) {
    double& reach = row_reach_[k / scan_.size];
    reach = std::max<double>(reach, std::abs(constraint_rows_[k]) * scales_[k % scan_.size]);
  }
  const double first_violation = next_.size;
  double drift = 0;
  double last_shift = 0;
  // A Newton step is tried once the plain ones have cost as much, and less often if it fails.
  double patience = 1;
  Index newton_at = 0;
  Index review_at = 4 * scan_.size;
  for (Index periods = 0; steps_ + periods < most_steps; ++periods) {
    // Pairs cost twice as much, and are worth it once single steps have been slow.
    const bool paired = steps_ >= single_steps * scan_.size;
    for (Index k = 0; k < dual_period && next_.size > target; ++k, ++steps_) {
      paired&& k > 0 ? step_pair() : step_single();
    }
    if (std::exchange(partner_, -1) >= 0) move(0, variables_[0].x);  // to judge the slopes alone
    const bool settled = next_.size <= target;
    const double shift = step_multipliers();
    if (settled && shift <= settled_share * target) return true;
    // If the set cannot meet the constraints, the multipliers drift. They may go only so far before
    // the variables outside have their say.
    drift = shift > 0.9 * last_shift ? drift + shift : 0;
    last_shift = shift;
    drifted_ = drift > longest_drift * std::max(first_violation, longest_drift * shift);
    if (drifted_) return true;
    if (steps_ < review_at) continue;
    std::vector<Index> free = free_places();
    if (static_cast<double>(steps_ - newton_at) >= patience * newton_cost(free)) {
      patience = newton_step(std::move(free), team) ? 1 : 2 * patience;
      newton_at = steps_;
    }
    review_at = steps_ + scan_.size;
  }
  return false;
}

Vector Subproblem::multiplier_changes() const {
  Vector changes = multiplier_changes_;
  if (!setting_.centred) return changes;
  for (double& change : changes) change += centre_travel_;
  return changes;
}

std::vector<Index> Subproblem::free_places() const {
  std::vector<Index> free;
  for (Index place = 0; place < scan_.size; ++place) {
    if (variables_[place].piece.is_free(variables_[place].x)) free.push_back(place);
  }
  return free;
}

/// In plain steps.
double Subproblem::newton_cost(const std::vector<Index>& free) const {
  const auto count = static_cast<double>(free.size());
  const double factoring =
      free == factored_
          ? 0
          : newton_operation * DenseFactor::operations(std::ssize(free)) + 10 * count * count;
  return 4 * count + factoring / static_cast<double>(scan_.size + 256);
}

/// Solves for the free variables, and goes as far toward that as still gains when the way is bent
/// at bounds and kinks. Returns whether it went a good part of the way.
bool Subproblem::newton_step(std::vector<Index> free, Team& team) {
  const Index count = std::ssize(free);
  if (count == 0) return false;
  if (free != factored_) {
    factored_.clear();
    DenseFactor& factor = factor_.emplace(count);
    team.for_ranges(count, static_cast<double>(count * count), [&](Index begin, Index end) {
      for (Index a = begin; a < end; ++a) {
        for (Index b = a; b < count; ++b) factor(b, a) = entry(free[a], free[b]);
        factor(a, a) += variables_[free[a]].piece.l2;
      }
    });
    if (!factor.factorize({}, team)) return false;
    factored_ = free;
  }
  ++newton_steps_;
  Vector slopes(count);
  Vector direction(count);
  std::vector<const float*> rows(count);
  for (Index k = 0; k < count; ++k) {
    const Variable& variable = variables_[free[k]];
    slopes[k] = slope(free[k]) + variable.piece.right_derivative(variable.x);
    direction[k] = -slopes[k];
    rows[k] = setting_.set.row(free[k]);
  }
  factor_->solve(direction);

  Vector values(count);
  Vector changes(count);
  for (const double length : {1.0, 0.3, 0.1, 0.03, 0.01}) {
    double gain = 0;
    double total = 0;
    double travel = 0;
    for (Index k = 0; k < count; ++k) {
      const Variable& variable = variables_[free[k]];
      values[k] = on_same_branch(variable, variable.x + length * direction[k]);
      changes[k] = values[k] - variable.x;
      gain -= changes[k] * (slopes[k] + variable.piece.l2 * changes[k] / 2);
      total += changes[k];
      if (setting_.centred) travel += changes[k] * centre_[free[k]];
    }
    Vector product(scan_.size);
    add_rows<float>(rows, changes, product, team);
    for (Index k = 0; k < count; ++k) gain -= changes[k] * product[free[k]] / 2;
    gain += total * (travel - centre_level_ * total / 2);
    if (!(gain > 0)) continue;
    for (Index k = 0; k < count; ++k) move(free[k], values[k]);
    return length > 0.2;
  }
  return false;
}

}  // namespace arpdc
