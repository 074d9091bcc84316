#include "solver/checks/kkt.hpp"

#include <utility>

#include "solver/scaling.hpp"

namespace arpdc {

namespace {

/// Terms that cancel leave rounding behind. This share of them counts toward a size, which at the
/// default tolerance allows for an error of 1e-13 of the terms.
constexpr double rounding_share = 1e-7;
/// Where a row's terms are far larger than any right-hand side, only this share of them counts, so
/// that shifting the variables cannot hide a contradiction.
constexpr double cancelling_share = 1e-4;
/// Far along a direction in which Q is flat, the terms that cancel grow with the square of x, and
/// the gap only with c'x. So the gap's allowance for rounding is at most this share of c'x, unless
/// it is the constraints that make x so large.
constexpr double largest_gap_allowance = 1e-4;

/// For each row, the size against which its residual is measured when all its terms are zero.
Vector row_floors(const Model& model, VectorView largest_in_row) {
  double reach = largest_magnitude(model.rhs);
  for (Index j = 0; j < model.variables() && reach < 1; ++j) {
    const Piece& piece = model.regularizer.pieces[j];
    for (const double bound : {piece.lower, piece.upper}) {
      if (!std::isfinite(bound)) continue;
      reach = std::max(reach, std::abs(bound) * std::sqrt(model.constraints->squared_norms()[j]));
    }
  }
  const double floor = reach > 0 ? std::min(reach, 1.0) : 1;
  Vector floors(model.rows());
  for (Index i = 0; i < model.rows(); ++i) {
    floors[i] = largest_in_row[i] > 0 ? std::min(floor, largest_in_row[i]) : floor;
  }
  return floors;
}

/// A generous size for the entries of an x that the bounds and rows hold away from zero.
double forced_size(const Model& model, VectorView largest_in_row) {
  double size = 0;
  for (const Piece& piece : model.regularizer.pieces)
    size = std::max(size, std::abs(piece.clamp(0)));
  for (Index i = 0; i < model.rows(); ++i) {
    if (largest_in_row[i] > 0) size = std::max(size, std::abs(model.rhs[i]) / largest_in_row[i]);
  }
  return 10 * size;
}

/// The least size that the data suggests for an x that is not zero.
double least_natural_size(const Model& model, VectorView largest_in_row, VectorView linear,
                          VectorView curvature) {
  double least = infinity;
  const auto consider = [&](double size) {
    if (size != 0 && std::abs(size) < least) least = std::abs(size);
  };
  for (const Piece& piece : model.regularizer.pieces) {
    consider(piece.lower);
    consider(piece.upper);
  }
  for (Index i = 0; i < model.rows(); ++i) {
    if (largest_in_row[i] > 0) consider(model.rhs[i] / largest_in_row[i]);
  }
  for (std::size_t j = 0; j < std::min(linear.size(), curvature.size()); ++j) {
    if (curvature[j] > 0) consider(linear[j] / curvature[j]);
  }
  return least;
}

/// Where there is only a feasible point to find, the objective cannot be off.
bool has_objective(const Model& model) {
  const std::optional<QuadraticModel> smooth = model.smooth->quadratic_model();
  const std::vector<Piece>& pieces = model.regularizer.pieces;
  return !smooth || smooth->quadratic != nullptr || smooth->factor != nullptr ||
         largest_magnitude(smooth->linear) > 0 || !model.regularizer.groups.empty() ||
         std::any_of(pieces.begin(), pieces.end(),
                     [](const Piece& piece) { return piece.l1 > 0 || piece.l2 > 0; });
}

/// What one pass over the variables finds of their sizes.
struct Sizes {
  double x = 0;
  double slope = 0;  // the largest entry of the gradient or weight of |x|
  double curvature = 0;
  double reaction = 0;
  double energy = 0;

  void operator+=(const Sizes& other) {
    x = std::max(x, other.x);
    slope = std::max(slope, other.slope);
    curvature = std::max(curvature, other.curvature);
    reaction = std::max(reaction, other.reaction);
    energy += other.energy;
  }
};

/// The variables' part of a certificate.
struct Shortfalls {
  double dual_residual = 0;
  double gap = 0;
  double subgradient_error = 0;

  void operator+=(const Shortfalls& other) {
    dual_residual = std::max(dual_residual, other.dual_residual);
    gap += other.gap;
    subgradient_error += other.subgradient_error;
  }
};

/// The sum of term(j) over the variables.
template <class Term>
auto sum_over_variables(const Model& model, Team& team, const Term& term) {
  const auto work = 8.0 * static_cast<double>(model.variables());
  return team.sum_ranges(model.variables(), work, [&](Index begin, Index end) {
    decltype(term(0)) total;
    for (Index j = begin; j < end; ++j) total += term(j);
    return total;
  });
}

double largest_term(const Column& column, VectorView y) {
  double largest = 0;
  for (Index k = 0; k < column.size; ++k) {
    largest = std::max(largest, std::abs(column.values[k] * y[column.row(k)]));
  }
  return largest;
}

}  // namespace

KktCertifier::KktCertifier(const Model& model, const Plan& plan, VectorView largest_in_row,
                           VectorView lipschitz, VectorView start)
    : model_(model),
      plan_(plan),
      oracle_(model.smooth->oracle(model.smooth->has_cache() ? Gradient::cached : Gradient::direct,
                                   plan.blocks)),
      exact_curvature_(model.smooth->quadratic_model().has_value()),
      curvature_(exact_curvature_ ? own_curvatures(model) : to_vector(lipschitz)),
      linear_(model.smooth->quadratic_model().value_or(QuadraticModel{}).linear),
      forced_energy_(sum(curvature_) * square(forced_size(model, largest_in_row))),
      has_objective_(has_objective(model)),
      start_size_(largest_magnitude(start)),
      row_floors_(row_floors(model, largest_in_row)),
      row_sizes_(row_floors_),
      slope_sizes_(model.variables(), 1),
      gradient_(model.variables()),
      trial_(model.regularizer.groups.empty() ? 0 : model.variables()) {
  curvature_.resize(model.variables());
  // The start gives a scale to an optimum of zero, but may be far larger than any other.
  if (start_size_ > 0) {
    start_size_ =
        std::min(start_size_, least_natural_size(model, largest_in_row, linear_, curvature_));
  }
}

Certificate KktCertifier::check(Point& point, Team& team) {
  const Vector& x = point.x;
  oracle_->reset(x, team);
  if (std::exchange(point.slope_error, infinity) == 0) {
    model_.constraints->multiply_transposed(point.multipliers, gradient_, team);
    kernels().add(std::ssize(x), point.slopes.data(), 1, gradient_.data());
  } else {
    oracle_->full_gradient(x, gradient_, team);
  }
  const double smooth_value = oracle_->value(x, team);
  const double penalties = model_.regularizer.value(x, team);
  objective_ = smooth_value + penalties + model_.constant;
  model_.residual_at(x, point.residual, team);
  model_.constraints->multiply_transposed(point.multipliers, point.slopes, team);
  size_rows(x, team);
  size_slopes(point, point.slopes, smooth_value, penalties, team);
  for (std::size_t j = 0; j < x.size(); ++j) point.slopes[j] = gradient_[j] - point.slopes[j];
  return measure(point, team);
}

void KktCertifier::size_rows(VectorView x, Team& team) {
  model_.constraints->largest_terms(x, row_sizes_, team);
  const double largest_rhs = largest_magnitude(model_.rhs);
  for (Index i = 0; i < model_.rows(); ++i) {
    const double term = std::clamp(largest_rhs, cancelling_share * row_sizes_[i], row_sizes_[i]);
    row_sizes_[i] = row_floors_[i] + std::max(term, std::abs(model_.rhs[i]));
  }
}

void KktCertifier::size_slopes(const Point& point, VectorView reactions, double smooth_value,
                               double penalties, Team& team) {
  const Vector& x = point.x;
  const std::vector<Piece>& pieces = model_.regularizer.pieces;
  const auto own_slope = [&](Index j) { return std::max(std::abs(gradient_[j]), pieces[j].l1); };
  const Sizes largest = sum_over_variables(model_, team, [&](Index j) {
    return Sizes{std::abs(x[j]), own_slope(j), curvature_[j], std::abs(reactions[j]),
                 curvature_[j] * x[j] * x[j]};
  });
  const double x_size = std::max(largest.x, start_size_);
  x_unit_ = x_size > 0 ? x_size : 1;
  slope_unit_ = std::max({std::abs(penalties) / (x_unit_ * static_cast<double>(x.size())),
                          largest.slope, largest.curvature * x_size});
  if (slope_unit_ == 0) slope_unit_ = 1;
  const double allowance = exact_curvature_ ? rounding_share : 0;
  size_objective(std::abs(dot(linear_, x)), largest.energy, allowance);
  // By convexity, no term of a gradient entry exceeds the root of its curvature times this sum.
  const double energy = largest.energy + 2 * std::abs(smooth_value);

  const double multipliers_rounding = rounding_share * norm(point.multipliers);
  const VectorView lengths = model_.constraints->squared_norms();
  const bool separable = model_.regularizer.groups.empty();
  team.for_terms(std::ssize(x), 8, [&, unit = slope_unit_](Index j) {
    const double own = separable ? std::max(own_slope(j), curvature_[j] * x_size) : 0;
    const double floor = std::min(own > 0 ? own + rounding_share * largest.reaction : unit, 1.0);
    double size = floor + std::max(std::abs(gradient_[j]), std::abs(reactions[j])) +
                  allowance * std::sqrt(curvature_[j] * energy);
    // Large multipliers cancel in the slope of a variable with a small weight. A bound on their
    // terms usually shows, without a pass over A, that their rounding does not matter.
    if (lengths[j] > 0 && std::sqrt(lengths[j]) * multipliers_rounding > size) {
      size += rounding_share * largest_term((*model_.constraints)[j], point.multipliers);
    }
    slope_sizes_[j] = size;
  });
}

void KktCertifier::size_objective(double linear_size, double energy, double allowance) {
  const double floor = std::min(slope_unit_ * x_unit_, 1.0);
  const double most = linear_size > 0 && energy > forced_energy_
                          ? largest_gap_allowance * (floor + linear_size) / plan_.tolerance
                          : infinity;
  objective_unit_ = std::abs(objective_) + floor;
  objective_size_ = objective_unit_ + std::min(allowance * energy, most);
  // Where the allowance is cut short, a small gap can be luck, so it counts as no less than that.
  least_gap_ = allowance * energy > most ? std::numeric_limits<double>::epsilon() * energy : 0;
}

Certificate KktCertifier::measure(const Point& point, Team& team) {
  Certificate certificate{objective_, 0, 0, 0, has_objective_ ? objective_unit_ : 0};
  for (Index i = 0; i < model_.rows(); ++i) {
    const double residual = std::abs(point.residual[i]);
    certificate.primal_residual = std::max(certificate.primal_residual, residual / row_sizes_[i]);
    certificate.gap += std::abs(point.multipliers[i]) * residual;
  }
  certificate.primal_residual *= plan_.primal_strictness;

  // A long proximal step from x finds a subgradient of g near -slope. What it lacks of -slope is
  // the dual residual, and its error as a subgradient at x itself is part of the gap.
  const Vector& x = point.x;
  const double step = x_unit_ / std::min(slope_unit_, 1.0);
  const Regularizer& g = model_.regularizer;
  const auto trial_of = [&](Index j) { return g.pieces[j].stepped(x[j], point.slopes[j], step); };
  for (Index j = 0; j < std::ssize(trial_); ++j) trial_[j] = trial_of(j);
  double subgradient_error = 0;
  for (const PlacedTerm& group : g.groups) {
    group.term->prox(part_of(std::span(trial_), group.variables), step);
    subgradient_error += group.term->value(part_of(VectorView(x), group.variables)) -
                         group.term->value(part_of(VectorView(trial_), group.variables));
  }
  const Shortfalls found = sum_over_variables(model_, team, [&](Index j) {
    const double trial = trial_.empty() ? trial_of(j) : trial_[j];
    if (trial == x[j] && std::isfinite(point.slopes[j])) return Shortfalls{};
    const Piece& piece = g.pieces[j];
    const double residual = (trial - x[j]) / step;
    return Shortfalls{
        std::abs(residual) / slope_sizes_[j], std::abs(residual * x[j]),
        piece.value(x[j]) - piece.value(trial) + (point.slopes[j] + residual) * (x[j] - trial)};
  });
  certificate.dual_residual = found.dual_residual;
  certificate.gap += found.gap + std::abs(subgradient_error + found.subgradient_error);
  certificate.gap = std::max(certificate.gap, least_gap_) / objective_size_;
  return certificate;
}

}  // namespace arpdc
