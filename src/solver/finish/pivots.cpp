#include "solver/finish/pivots.hpp"

#include <algorithm>

#include "kernels/add_rows.hpp"
#include "solver/checks/duality_gap.hpp"

namespace arpdc {
namespace {

/// The free variables' columns may take 160 MB.
constexpr double most_column_entries = 2e7;
/// A batch has this many pivots more than there are variables.
constexpr Index extra_pivots = 200;
/// The lift opens this share of the gap that is allowed. Without it, a support vector that rounding
/// puts inside its margin would cost C times that rounding.
constexpr double lifted_share = 0.2;
/// A batch ends once the gap seems to be this share of what is allowed.
constexpr double aimed_share = 0.3;
/// A column is read from the gradient at so long a vector that the linear terms vanish beside it.
constexpr double probe_length = 0x1p200;

}  // namespace

double Pivots::work(const Model& model, VectorView x) {
  double free = 1;
  for (Index j = 0; j < model.variables(); ++j) {
    free += static_cast<double>(model.regularizer.pieces[j].is_free(x[j]));
  }
  const double entries = free * static_cast<double>(model.variables());
  return entries < most_column_entries ? free * entries : infinity;
}

Pivots::Pivots(const Run& run, VectorView diagonal)
    : run_(run),
      model_(run.model),
      diagonal_(diagonal),
      groups_(groups_of(model_)),
      penalty_(typical_entry(diagonal).value_or(1)),
      ridge_(0x1p-52 * (8 + std::sqrt(static_cast<double>(diagonal.size())))),
      columns_(diagonal.size()) {
  groups_.resize(diagonal.size());
}

/// The weight of |x|. It must not be negative where x may cross zero.
double Pivots::weight_of(Index j) const {
  const Piece& piece = model_.regularizer.pieces[j];
  return piece.lower < 0 && piece.upper > 0 ? std::max(piece.l1 - lift_, 0.0) : piece.l1 - lift_;
}

Pivots::Urge Pivots::urge_of(const Point& point, Index j) const {
  const Piece& piece = model_.regularizer.pieces[j];
  const double x = point.x[j];
  const auto slope = [&](bool positive) {
    return point.slopes[j] + (positive ? weight_of(j) : -weight_of(j));
  };
  const Urge up = x < piece.upper ? Urge{-slope(x >= 0), x >= 0} : Urge{};
  const Urge down = x > piece.lower ? Urge{slope(x > 0), x > 0} : Urge{};
  return up.size > down.size ? up : down;
}

void Pivots::load_column(Index j) {
  Vector& column = columns_[j];
  if (!column.empty()) return;
  Vector probe(model_.variables());
  probe[j] = probe_length;
  column.resize(probe.size());
  model_.smooth->gradient_on(first_indices(model_.variables()), probe, column, run_.session.team);
  for (double& entry : column) entry /= probe_length;
}

bool Pivots::extend_factor(Index place) {
  const Index j = members_[place].variable;
  Vector row(place + 1);
  for (Index k = 0; k <= place; ++k) {
    const Index other = members_[k].variable;
    row[k] = columns_[j][other] + (groups_[other] == groups_[j] ? penalty_ : 0);
  }
  const double ridge = ridge_ * (std::abs(diagonal_[j]) + penalty_);
  row.back() += ridge;
  return factor_.append(std::move(row), ridge / 2);
}

/// Makes a variable a member. Returns false if there is no room, no time or no factor.
bool Pivots::release(Index j, bool positive) {
  if (static_cast<double>(members_.size() * columns_.size()) > most_column_entries) return false;
  const Piece& piece = model_.regularizer.pieces[j];
  members_.push_back(positive ? Member{j, 0, piece.upper, weight_of(j)}
                              : Member{j, piece.lower, 0, -weight_of(j)});
  passed_over_[j] = true;
  load_column(j);
  for (Index place = std::ssize(members_) - 1; place < std::ssize(members_);) {
    if (!run_.recorder.carry_on() || ridge_ > 1) return false;
    if (extend_factor(place++)) continue;
    // Rounding has left K further from semidefinite than the ridge allowed for.
    ridge_ *= 4;
    factor_.clear();
    place = 0;
  }
  return true;
}

/// The free variables, and at least one of each group, which fixes its multiplier.
bool Pivots::gather_members(const Point& point) {
  members_.clear();
  factor_.clear();
  passed_over_.assign(columns_.size(), false);
  std::array<bool, 2> present{};
  for (Index j = 0; j < model_.variables(); ++j) {
    if (!model_.regularizer.pieces[j].is_free(point.x[j]) || point.x[j] == 0) {
      columns_[j] = Vector();
      continue;
    }
    if (!release(j, point.x[j] > 0)) return false;
    present[groups_[j]] = true;
  }
  for (Index group = 0; group < model_.rows(); ++group) {
    if (present[group]) continue;
    const Index j = most_urgent(point, group);
    if (j < 0 || !release(j, urge_of(point, j).positive)) return false;
  }
  return true;
}

/// Newton's step for the members, which also mends the sums.
Vector Pivots::direction(const Point& point, Pair& multiplier_changes) const {
  const std::size_t count = members_.size();
  Vector step(count);
  std::array<Vector, 2> sums{Vector(count), Vector(count)};
  std::array<Index, 2> sizes{};
  for (std::size_t k = 0; k < count; ++k) {
    const Index j = members_[k].variable;
    step[k] = -(point.slopes[j] + members_[k].slope);
    sums[groups_[j]][k] = 1;
    ++sizes[groups_[j]];
  }
  factor_.solve_lower(step);
  // Once the sums' rows are orthogonal, each gives its multiplier alone.
  const bool two = model_.rows() > 1;
  factor_.solve_lower(sums[0]);
  const double first = dot(sums[0], sums[0]);
  double overlap = 0;
  multiplier_changes = {-(point.residual[0] + dot(sums[0], step)) / first, 0};
  kernels().add(std::ssize(step), sums[0].data(), multiplier_changes[0], step.data());
  if (two) {
    factor_.solve_lower(sums[1]);
    overlap = dot(sums[0], sums[1]) / first;
    const double lack = -(point.residual[1] + dot(sums[1], step));
    kernels().add(std::ssize(step), sums[0].data(), -overlap, sums[1].data());
    multiplier_changes[1] = lack / dot(sums[1], sums[1]);
    multiplier_changes[0] -= overlap * multiplier_changes[1];
    kernels().add(std::ssize(step), sums[1].data(), multiplier_changes[1], step.data());
  }
  factor_.solve_upper(step);
  // The only member of a group is held by its sum.
  for (std::size_t k = 0; k < count; ++k) {
    if (sizes[groups_[members_[k].variable]] == 1) step[k] = 0;
  }
  return step;
}

Index Pivots::step(Point& point) {
  Pair multiplier_changes{};
  Vector changes = direction(point, multiplier_changes);
  const auto bound_of = [&](Index k) {
    return changes[k] > 0 ? members_[k].upper : members_[k].lower;
  };
  double length = 1;
  Index blocker = -1;
  for (Index k = 0; k < std::ssize(members_); ++k) {
    const double room = bound_of(k) - point.x[members_[k].variable];
    if (!(length * std::abs(changes[k]) > std::abs(room))) continue;
    length = room / changes[k];
    blocker = k;
  }
  std::vector<const double*> columns;
  for (Index k = 0; k < std::ssize(members_); ++k) {
    const Member& member = members_[k];
    double& x = point.x[member.variable];
    const double next = k == blocker
                            ? bound_of(k)
                            : std::clamp(x + length * changes[k], member.lower, member.upper);
    changes[k] = next - std::exchange(x, next);
    point.residual[groups_[member.variable]] += changes[k];
    columns.push_back(columns_[member.variable].data());
  }
  add_rows<double>(columns, changes, point.slopes, run_.session.team);
  for (Index i = 0; i < model_.rows(); ++i) point.multipliers[i] += length * multiplier_changes[i];
  for (Index j = 0; j < model_.variables(); ++j) {
    point.slopes[j] -= length * multiplier_changes[groups_[j]];
  }
  ++run_.result.newton_steps;
  return blocker;
}

Index Pivots::most_urgent(const Point& point, Index group) const {
  Index chosen = -1;
  double best = group < 0 ? 0 : -infinity;
  for (Index j = 0; j < model_.variables(); ++j) {
    if (passed_over_[j] || (group >= 0 && groups_[j] != group)) continue;
    const double size = urge_of(point, j).size / std::sqrt(std::abs(diagonal_[j]) + penalty_);
    if (!(size > best)) continue;
    best = size;
    chosen = j;
  }
  return chosen;
}

bool Pivots::advance(Point& point, double objective) {
  Judge& judge = run_.judge;
  double size = 0;
  for (const double value : point.x) size += std::abs(value);
  lift_ = objective < 0 ? lifted_share * std::min(judge.target(), 1e-2) * -objective / size : 0;
  if (!gather_members(point)) return false;
  Index newcomer = -1;
  for (Index pivot = 0; pivot < model_.variables() + extra_pivots; ++pivot) {
    const double before = newcomer < 0 ? 0 : point.x[newcomer];
    if (const Index blocker = step(point); blocker >= 0) {
      const Index j = members_[blocker].variable;
      // One that only rounding urged would be chosen for ever.
      passed_over_[j] = j == newcomer && point.x[j] == before;
      columns_[j] = Vector();
      members_.erase(members_.begin() + blocker);
      factor_.erase(blocker);
      newcomer = -1;
      if (!run_.recorder.carry_on()) break;
      continue;
    }
    if (judge.estimate(point) <= aimed_share * judge.target()) break;
    newcomer = most_urgent(point, -1);
    if (newcomer < 0) break;
    if (!release(newcomer, urge_of(point, newcomer).positive)) return false;
  }
  return true;
}

}  // namespace arpdc
