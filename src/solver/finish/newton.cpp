#include "solver/finish/newton.hpp"

#include <utility>

namespace arpdc {
namespace {

/// Which linear part of the proximal map x lies on.
int branch(const Piece& piece, double x) {
  const auto holds = [](bool condition) { return static_cast<int>(condition); };
  return 2 * (holds(x >= piece.upper) - holds(x <= piece.lower)) +
         holds(piece.l1 != 0) * (holds(x > 0) - holds(x < 0));
}

/// Operations for each variable in a pass over them.
constexpr double variable_pass_work = 12;

}  // namespace

template <class Term>
double Newton::sum_own(const Term& term) const {
  return team_.sum_terms(model_.variables(), variable_pass_work, term);
}

template <class Visit>
void Newton::for_own(const Visit& visit) const {
  team_.for_terms(model_.variables(), variable_pass_work, visit);
}

Newton::Newton(const Model& model, Team& team)
    : model_(model),
      owners_(*model.owners),
      team_(team),
      smooth_(model.smooth->quadratic_model().value_or(QuadraticModel{})),
      rows_{smooth_.factor, *model.constraints} {
  for (Buffer<double>* vector : {&x_, &u_, &du_, &centre_, &scratch_, &steps_, &diagonal_}) {
    vector->resize(model.variables());
  }
  for (Vector* vector : {&w_, &dw_, &product_, &mismatch_}) {
    if (smooth_.quadratic != nullptr) vector->resize(model.variables());
  }
  for (Vector* vector : {&multipliers_, &dual_centre_, &rhs_, &dual_diagonal_, &residual_}) {
    vector->resize(rows_.rows());
  }
  std::copy(model.rhs.begin(), model.rhs.end(), rhs_.begin() + rows_.split());
}

void Newton::start_at(const Point& point) {
  copy_values(point.x, x_, team_);
  std::copy(point.multipliers.begin(), point.multipliers.end(),
            multipliers_.begin() + rows_.split());
  if (smooth_.factor == nullptr) return;
  const auto top = [&](Vector& vector) { return std::span(vector).first(rows_.split()); };
  model_.smooth->row_model(x_, {top(rhs_), top(dual_centre_), top(dual_diagonal_)}, team_);
  smooth_.factor->multiply(x_, top(residual_), team_);
  owners_.sum(top(residual_));
  for (Index i = 0; i < rows_.split(); ++i) {
    multipliers_[i] = -dual_centre_[i] - dual_diagonal_[i] * (residual_[i] - rhs_[i]);
  }
}

void Newton::multiply_quadratic(VectorView x, Vector& product) {
  if (smooth_.quadratic != nullptr) smooth_.quadratic->multiply(x, product, team_);
}

void Newton::multiply_transposed(VectorView y, std::span<double> product) {
  rows_.lower.multiply_transposed(y.subspan(rows_.split()), product, team_);
  if (rows_.upper == nullptr) return;
  rows_.upper->multiply_transposed(y.first(rows_.split()), scratch_, team_);
  // Slacks have no column in M.
  team_.for_terms(rows_.upper->count(), 2, [&](Index j) { product[j] += scratch_[j]; });
}

void Newton::recentre(ScaledView primal_weights, ScaledView dual_weights) {
  const Index split = rows_.split();
  const auto top = [&](Vector& vector) { return std::span(vector).first(split); };
  model_.smooth->row_model(x_, {top(rhs_), top(dual_centre_), top(dual_diagonal_)}, team_);
  for (Index i = 0; i < rows_.rows(); ++i) {
    dual_centre_[i] = i < split ? -dual_centre_[i] : multipliers_[i];
    dual_diagonal_[i] = i < split ? 1 / dual_diagonal_[i] : dual_weights[i - split];
  }
  multiply_quadratic(x_, product_);
  multiply_transposed(multipliers_, u_);
  const bool curved = smooth_.quadratic != nullptr;
  for_own([&](Index j) {
    const double linear = smooth_.linear.empty() ? 0 : smooth_.linear[j];
    centre_[j] = x_[j];
    if (curved) w_[j] = x_[j];
    steps_[j] = 1 / primal_weights[j];
    u_[j] = centre_[j] + steps_[j] * (u_[j] - (curved ? product_[j] : 0) - linear);
    x_[j] = prox(j, u_[j]);
  });
  update_residuals();
}

void Newton::update_residuals() {
  const Index split = rows_.split();
  if (rows_.upper != nullptr) rows_.upper->multiply(x_, std::span(residual_).first(split), team_);
  rows_.lower.multiply(x_, std::span(residual_).subspan(split), team_);
  owners_.sum(residual_);
  gap_ = 0;
  for (Index i = 0; i < rows_.rows(); ++i) {
    residual_[i] += dual_diagonal_[i] * (multipliers_[i] - dual_centre_[i]) - rhs_[i];
    gap_ += square(residual_[i]) / dual_diagonal_[i];
  }
  gap_ = owners_.agreed(gap_);
  if (smooth_.quadratic == nullptr) return;
  for_own([&](Index j) { dw_[j] = x_[j] - w_[j]; });
  multiply_quadratic(dw_, mismatch_);
  gap_ += std::abs(dot(mismatch_, dw_));
}

ActiveSystem::Parts Newton::system_parts() {
  select_indices(free_, model_.variables(), variable_pass_work, team_, [&](Index j) {
    const Piece& piece = model_.regularizer.pieces[j];
    diagonal_[j] = 1 / steps_[j] + piece.l2;
    return diagonal_[j] < 1e200 && piece.is_free(x_[j]);
  });
  update_damping();
  return {smooth_.quadratic, rows_, free_, diagonal_, damped_diagonal_, team_, owners_};
}

void Newton::update_damping() {
  damped_diagonal_.assign(dual_diagonal_.size(), 0);
  if (damping_ > 0) {
    const StackedBlock columns(rows_, free_, team_);
    for (Index k = 0; k < std::ssize(free_); ++k) {
      columns.for_each(k, [&](Index i, double value) {
        damped_diagonal_[i] += damping_ * square(value) / diagonal_[free_[k]];
      });
    }
    owners_.sum(damped_diagonal_);
  }
  kernels().add(rows_.rows(), dual_diagonal_.data(), 1, damped_diagonal_.data());
}

Newton::Outcome Newton::step(const ActiveSystem& system) {
  const Index count = std::ssize(free_);
  Vector solution(count + rows_.rows());
  const bool curved = smooth_.quadratic != nullptr;
  for (Index k = 0; curved && k < count; ++k) solution[k] = -mismatch_[free_[k]];
  for (Index i = 0; i < rows_.rows(); ++i) solution[count + i] = -residual_[i];
  const double inaccuracy = system.solve(solution);
  if (!(inaccuracy < 0.5)) return Outcome::failed;
  const std::span<double> direction = std::span(solution).subspan(count);
  for (double& value : direction) value = -value;

  for (Index k = 0; curved && k < count; ++k) dw_[free_[k]] += solution[k];
  multiply_quadratic(dw_, product_);
  multiply_transposed(direction, du_);
  for_own([&](Index j) { du_[j] = steps_[j] * (du_[j] - (curved ? product_[j] : 0)); });
  // A long step length magnifies the rounding in those differences; the solve's own dx does not.
  const double free_curvature = team_.sum_terms(count, variable_pass_work, [&](Index k) {
    const Index j = free_[k];
    du_[j] = solution[k] * steps_[j] * diagonal_[j];
    return square(solution[k]) * diagonal_[j];
  });

  double curvature = curved ? std::abs(dot(dw_, product_)) : 0;
  double damped = 0;
  for (Index i = 0; i < rows_.rows(); ++i) {
    curvature += dual_diagonal_[i] * square(direction[i]);
    damped += (damped_diagonal_[i] - dual_diagonal_[i]) * square(direction[i]);
  }
  curvature = owners_.agreed(curvature);
  // The slope of an exact Newton direction is minus its curvature, which has no cancellation.
  const double length = line_search(
      -curvature - owners_.total(free_curvature + (owners_.is_master() ? damped : 0)), curvature);

  const double new_branches = sum_own([&](Index j) {
    const Piece& piece = model_.regularizer.pieces[j];
    u_[j] += length * du_[j];
    if (curved) w_[j] += length * dw_[j];
    const double last = std::exchange(x_[j], prox(j, u_[j]));
    return branch(piece, x_[j]) != branch(piece, last) ? 1.0 : 0.0;
  });
  kernels().add(rows_.rows(), direction.data(), length, multipliers_.data());
  update_residuals();
  if (!std::isfinite(gap_)) return Outcome::failed;
  return owners_.total(new_branches) == 0 && length == 1 ? Outcome::exact : Outcome::partial;
}

/// The dual's slope along the direction rises piecewise linearly, and this finds its zero.
double Newton::line_search(double slope, double curvature) {
  // Variables that stay on one branch for the whole step add a constant curvature.
  const auto turns = [&](Index j) {
    const Piece& piece = model_.regularizer.pieces[j];
    return branch(piece, piece.prox(u_[j] + du_[j], steps_[j])) != branch(piece, x_[j]);
  };
  select_indices(turning_, model_.variables(), variable_pass_work, team_, turns);
  const auto sum_of = [&](Members variables, const auto& term) {
    return owners_.total(team_.sum_terms(std::ssize(variables), 2 * variable_pass_work,
                                         [&](Index k) { return term(variables[k]); }));
  };
  curvature += sum_of(free_, [&](Index j) {
    const bool steady = !turns(j);
    return steady ? square(du_[j] / steps_[j]) / diagonal_[j] : 0;
  });
  const auto slope_at = [&](double length) {
    return slope + length * curvature + sum_of(turning_, [&](Index j) {
             return du_[j] / steps_[j] * (prox(j, u_[j] + length * du_[j]) - x_[j]);
           });
  };
  if (!owners_.any(!turning_.empty()) || slope_at(1) <= 0) return 1;
  // The zero may be very near, so its magnitude is found first. The upper end is returned because
  // it lies past the turn that stopped the step, and the next system must know of that turn.
  double high = 1;
  double low = 1.0 / 16;
  for (; low > 1e-30 && slope_at(low) > 0; low /= 16) high = low;
  for (int halving = 0; halving < 40; ++halving) {
    const double middle = (low + high) / 2;
    const double value = slope_at(middle);
    (value > 0 ? high : low) = middle;
    if (value > 0 && value < -1e-3 * slope) break;
  }
  return high;
}

double Newton::primal_travel() const {
  return owners_.total(sum_own([&](Index j) { return square(x_[j] - centre_[j]) / steps_[j]; }));
}

double Newton::dual_travel() const {
  double total = 0;
  for (Index i = rows_.split(); i < rows_.rows(); ++i) {
    total += dual_diagonal_[i] * square(multipliers_[i] - dual_centre_[i]);
  }
  return owners_.agreed(total);
}

void Newton::read(Point& point) {
  copy_values(x_, point.x, team_);
  std::copy(multipliers_.begin() + rows_.split(), multipliers_.end(), point.multipliers.begin());
  point.image_multipliers.assign(multipliers_.begin(), multipliers_.begin() + rows_.split());
}

}  // namespace arpdc
