#include "solver/checks/duality_gap.hpp"

#include <utility>

#include "kernels/median.hpp"

namespace arpdc {
namespace {

/// The penalty as a share of a typical diagonal entry: enough to steer the multipliers, and too
/// little to shorten the steps.
constexpr double penalty_share = 0.02;
/// Operations for each variable in a pass over them.
constexpr double pass_operations = 8;

/// The shares by which a separating score may be raised.
constexpr double least_lift = 1e-13;
constexpr double largest_lift = 1e-4;

/// Kinks are gathered from the ranks once no more than this many are left.
constexpr Index most_gathered_kinks = 2048;

}  // namespace

template <class Term>
double DualityGap::sum_over(Index count, Team& team, const Term& term) const {
  return owners_.total(team.sum_terms(count, pass_operations, term));
}

double relative_gap(double gap, double objective) {
  if (gap == 0) return 0;
  const double least = objective > gap ? objective - gap : objective < 0 ? -objective : 0;
  if (least > 0) return gap / least;
  return objective > 0 ? gap / objective : 1;
}

std::vector<std::uint8_t> groups_of(const Model& model) {
  std::vector<std::uint8_t> groups;
  for (Index j = 0; j < model.variables() && model.rows() > 1; ++j) {
    const Column column = (*model.constraints)[j];
    const Index entry = std::find(column.values, column.values + column.size, 1.0) - column.values;
    groups.push_back(static_cast<std::uint8_t>(column.row(entry)));
  }
  return groups;
}

std::optional<double> typical_entry(VectorView diagonal) {
  // The median of a sample ignores a few very long vectors.
  Vector sizes;
  for (std::size_t j = 0; j < diagonal.size(); j += 1 + diagonal.size() / 65'536) {
    if (diagonal[j] > 0) sizes.push_back(diagonal[j]);
  }
  return sizes.empty() ? std::nullopt : std::optional(median_of(sizes));
}

Hints hints_for_machine(VectorView diagonal, double cost) {
  const std::optional<double> typical = typical_entry(diagonal);
  return {.tolerance = 1e-4,
          .paper_block_size = 50,
          .paper_penalty = 0.1,
          .penalty = typical ? penalty_share * *typical : 1 / cost,
          .shrinking = true,
          .only_sums = true};
}

DualityGap::DualityGap(const Model& model)
    : model_(model),
      owners_(*model.owners),
      pieces_(model.regularizer.pieces),
      linear_(model.smooth->linear()),
      factor_(model.smooth->quadratic_model().value_or(QuadraticModel{}).factor),
      groups_(groups_of(model)),
      image_(factor_ != nullptr ? factor_->rows() : 0, 0.0),
      kept_(image_.size(), 0.0) {
  if (factor_ != nullptr) return;
  Team alone;
  largest_diagonal_ = largest_magnitude(model.smooth->curvature_bounds(
      {Partition::even(model.variables(), 1, {}), false, alone, {}}));
}

/// Takes the excess of the group's sum from the free variables, in proportion to their room. Those
/// at a bound would each open a gap of their own, so they give only what the others cannot, and
/// those at zero last of all. Returns how far x moved, summed over its entries.
double DualityGap::make_feasible(std::span<double> x, Index group, Team& team) const {
  const Index count = std::ssize(x);
  double moved = 0;
  for (int pass = 0; pass < 3; ++pass) {
    const double excess =
        sum_over(count, team, [&](Index j) { return group_of(j) == group ? x[j] : 0; }) -
        model_.rhs[group];
    const auto room = [&](Index j) {
      const Piece& piece = pieces_[j];
      if (group_of(j) != group) return 0.0;
      if (pass == 2) return excess > 0 ? x[j] - piece.lower : piece.upper - x[j];
      if (pass == 1) return std::max(0.0, (x[j] - piece.clamp(0)) * (excess > 0 ? 1 : -1));
      return std::min(
          {x[j] - piece.lower, piece.upper - x[j], piece.l1 > 0 ? std::abs(x[j]) : infinity});
    };
    const double total = excess != 0 ? sum_over(count, team, room) : 0;
    if (total == 0) continue;
    const double share = std::clamp(excess / total, -1.0, 1.0);
    moved += sum_over(count, team, [&](Index j) {
      const double change = share * room(j);
      if (change != 0) x[j] = pieces_[j].clamp(x[j] - change);
      return std::abs(change);
    });
    if (std::abs(share) < 1) break;
  }
  return moved;
}

/// Turns the point's slopes into a gradient of f, and returns x'Kx / 2. With a factor it may be the
/// gradient at another w than Mx.
double DualityGap::fill_gradient(Point& point, double moved, Team& team) {
  const Vector& x = point.x;
  Vector& gradient = point.slopes;
  const Index count = model_.variables();
  const double known_error = std::exchange(point.slope_error, infinity);
  if (factor_ != nullptr) {
    factor_->multiply(x, image_, team);
    owners_.sum(image_);
    const double energy = dot(image_, image_) / 2;
    // Any w bounds the optimum. With large features, the one that x gives has lost digits.
    distance_ = 0;
    for (std::size_t i = 0; i < point.image_multipliers.size(); ++i) {
      distance_ += square(point.image_multipliers[i] + image_[i]) / 2;
      image_[i] = -point.image_multipliers[i];
    }
    factor_->multiply_transposed(image_, gradient, team);
    team.for_terms(count, 2, [&](Index j) { gradient[j] += linear_[j]; });
    return energy;
  }
  // Exact entries are dear. A variable at zero whose known slope holds it there, whatever the
  // error of that slope, adds nothing to the gap or the objective, and needs none.
  const double error = known_error + moved * largest_diagonal_;
  std::vector<Index> wanted;
  errors_.assign(count, error);
  for (Index j = 0; j < count; ++j) {
    if (x[j] != 0 || !(pieces_[j].margin(0, gradient[j]) > 2 * error)) wanted.push_back(j);
    gradient[j] += point.multipliers[group_of(j)];
  }
  Vector exact(wanted.size());
  model_.smooth->gradient_on(wanted, x, exact, team);
  double energy = 0;
  for (std::size_t k = 0; k < wanted.size(); ++k) {
    const Index j = wanted[k];
    gradient[j] = exact[k];
    errors_[j] = 0;
    energy += x[j] * (exact[k] - linear_[j]) / 2;
  }
  return energy;
}

/// Halves the range of the ranks' kinks until few are left in it, and gathers those, with the first
/// that lies above. `shortfall` takes in the jumps of those below.
std::vector<DualityGap::Kink> DualityGap::gather_kinks(std::span<Kink> own, double& shortfall,
                                                       double flat) const {
  std::optional<Kink> above;
  const auto jumps = [](std::span<const Kink> kinks) {
    double total = 0;
    for (const Kink kink : kinks) total += kink.jump;
    return total;
  };
  while (owners_.total(std::ssize(own)) > most_gathered_kinks) {
    const auto [least, most] = std::ranges::minmax_element(own, {}, &Kink::multiplier);
    const double low = -owners_.largest(own.empty() ? -infinity : -least->multiplier);
    const double high = owners_.largest(own.empty() ? -infinity : most->multiplier);
    if (low == high) {
      if (!own.empty()) own[0].jump = jumps(own);
      own = own.first(own.empty() ? 0 : 1);
      break;
    }
    const double middle = std::max(low / 2 + high / 2, std::nextafter(low, high));
    const auto is_lower = [&](Kink kink) { return kink.multiplier < middle; };
    const std::span<Kink> upper(std::partition(own.begin(), own.end(), is_lower), own.end());
    const std::span<Kink> lower = own.first(own.size() - upper.size());
    const double below = owners_.total(jumps(lower));
    if (shortfall + below >= -flat) {
      if (!upper.empty()) above = std::ranges::min(upper, {}, &Kink::multiplier);
      own = lower;
    } else {
      shortfall += below;
      own = upper;
    }
  }
  std::vector<Kink> kept(own.begin(), own.end());
  if (above) kept.push_back(*above);
  return owners_.gather_all(kept);
}

/// As the multiplier rises, each variable's best value jumps up at a kink or two. The best
/// multiplier is where their sum passes the row's own: a weighted quantile. Only the kinks near the
/// guess are collected, if it lies among those.
double DualityGap::best_multiplier(VectorView gradient, Index group, double guess, Team& team) {
  const Index count = model_.variables();
  const auto each_kink = [&](Index j, const auto& visit) {
    const Piece& piece = pieces_[j];
    if (group_of(j) != group) return;
    const double middle = piece.l1 > 0 ? piece.clamp(0) : piece.upper;
    if (middle > piece.lower) visit(Kink{gradient[j] - piece.l1, middle - piece.lower});
    if (middle < piece.upper) visit(Kink{gradient[j] + piece.l1, piece.upper - middle});
  };
  const auto sum_below = [&](double multiplier) {
    return sum_over(count, team,
                    [&](Index j) {
                      double value = group_of(j) == group ? pieces_[j].lower : 0;
                      each_kink(j, [&](Kink kink) {
                        value += static_cast<double>(kink.multiplier < multiplier) * kink.jump;
                      });
                      return value;
                    }) -
           model_.rhs[group];
  };
  const double flat =
      1e-12 * sum_over(count, team, [&](Index j) { return pieces_[j].upper - pieces_[j].lower; });
  guess = owners_.agreed(guess);
  double reach = owners_.agreed(0.02 * (std::abs(guess) + std::abs(linear_[0])));
  double shortfall = sum_below(guess - reach);
  if (shortfall >= -flat || sum_below(guess + reach) <= flat) {
    reach = infinity;
    shortfall = sum_below(-infinity);
  }
  const auto is_near = [low = guess - reach, high = guess + reach](double multiplier) {
    return (multiplier >= low) == (multiplier < high);
  };
  collect_ranges(kinks_, count, 2, pass_operations * static_cast<double>(count), team,
                 [&](Index begin, Index end, Kink* next) {
                   for (Index j = begin; j < end; ++j) {
                     each_kink(j, [&](Kink kink) {
                       *next = kink;
                       next += static_cast<Index>(is_near(kink.multiplier));
                     });
                   }
                   return next;
                 });
  std::span<Kink> all = kinks_;
  std::vector<Kink> gathered;
  if (owners_.many()) all = gathered = gather_kinks(all, shortfall, flat);
  if (all.empty()) return guess;
  std::span<Kink> rest = all;
  while (rest.size() > 1) {
    const std::size_t half = rest.size() / 2;
    std::nth_element(rest.begin(), rest.begin() + static_cast<Index>(half), rest.end(),
                     [](Kink a, Kink b) { return a.multiplier < b.multiplier; });
    double lower_half = 0;
    for (const Kink kink : rest.first(half)) lower_half += kink.jump;
    if (shortfall + lower_half >= -flat) {
      rest = rest.first(half);
    } else {
      shortfall += lower_half;
      rest = rest.subspan(half);
    }
  }
  // Where the bound is level up to the next kink, the middle is taken, as LIBSVM does.
  double next = infinity;
  for (const Kink kink : all.subspan(rest.data() + 1 - all.data()))
    next = std::min(next, kink.multiplier);
  const bool level = shortfall + rest[0].jump <= flat && next < infinity;
  return level ? (rest[0].multiplier + next) / 2 : rest[0].multiplier;
}

/// Where classes are separated and C is far above every x, a support vector that rounding puts
/// inside its margin costs C times that. Scaling the whole point by a little more lifts them all
/// clear. Returns that factor, or 1 if it does not apply.
double DualityGap::lifting_factor(const Point& point) const {
  double shortfall = model_.rows() == 1 && model_.rhs[0] == 0 ? 0 : infinity;
  for (Index j = 0; j < model_.variables() && shortfall < largest_lift; ++j) {
    const Piece& piece = pieces_[j];
    const double width = piece.upper - piece.lower;
    const bool suits = piece.lower * piece.upper == 0 && std::abs(point.x[j]) <= width / 2;
    shortfall = suits ? std::max(shortfall, -piece.margin(0, point.slopes[j])) : infinity;
  }
  shortfall = owners_.largest(shortfall);
  return shortfall < largest_lift ? 1 + 2 * shortfall + least_lift : 1;
}

Certificate DualityGap::check(Point& point, Team& team) {
  const Certificate plain = measure(point, team);
  if (point.image_multipliers.empty() || plain.error() == infinity) return plain;
  const double factor = lifting_factor(point);
  if (factor == 1) return plain;
  Point lifted = point;
  for (Vector* part : {&lifted.x, &lifted.multipliers, &lifted.image_multipliers}) {
    for (double& value : *part) value *= factor;
  }
  // A gap within the least lift may be rounding's luck, and is not worth keeping.
  if (measure(lifted, team).error() < plain.error() + 4 * least_lift) point = std::move(lifted);
  return measure(point, team);
}

Certificate DualityGap::measure(Point& point, Team& team) {
  const Index count = model_.variables();
  const Vector& x = point.x;
  double moved = 0;
  for (Index group = 0; group < model_.rows(); ++group)
    moved += make_feasible(point.x, group, team);
  const double energy = fill_gradient(point, moved, team);
  if (!std::isfinite(sum_over(count, team, [&](Index j) { return point.slopes[j]; }))) return {};
  double infeasibility = 0;
  for (Index group = 0; group < model_.rows(); ++group) {
    point.multipliers[group] = best_multiplier(point.slopes, group, point.multipliers[group], team);
    point.residual[group] =
        sum_over(count, team, [&](Index j) { return group_of(j) == group ? x[j] : 0; }) -
        model_.rhs[group];
    infeasibility += std::abs(point.residual[group]);
  }
  const double gap = distance_ + sum_over(count, team, [&](Index j) {
                       const double slope = point.slopes[j] -= point.multipliers[group_of(j)];
                       return excess_of(pieces_[j], x[j], slope, errors_.empty() ? 0 : errors_[j]);
                     });
  const double objective = energy + model_.constant + sum_over(count, team, [&](Index j) {
                             return linear_[j] * x[j] + pieces_[j].value(x[j]);
                           });
  const double size = sum_over(count, team, [&](Index j) { return std::abs(x[j]); });
  return {objective, size > 0 ? infeasibility / size : 0, 0,
          relative_gap(std::abs(gap), objective)};
}

double DualityGap::estimate(const Point& point, Team& team) {
  const Index count = model_.variables();
  const Vector& x = point.x;
  const double gap =
      sum_over(count, team, [&](Index j) { return excess_of(pieces_[j], x[j], point.slopes[j]); });
  const double objective = sum_over(count, team, [&](Index j) {
    return x[j] * (point.slopes[j] + point.multipliers[group_of(j)] + linear_[j]) / 2 +
           pieces_[j].value(x[j]);
  });
  estimated_objective_ = objective + model_.constant;
  return relative_gap(gap, estimated_objective_);
}

}  // namespace arpdc
