#include "solver/finish/newton.hpp"

#include <numeric>

namespace arpdc {
namespace {

/// Which linear part of the proximal map x lies on.
int branch(const Piece& piece, double x) {
  if (x <= piece.lower) return -2;
  if (x >= piece.upper) return 2;
  return piece.l1 == 0 ? 0 : (x > 0) - (x < 0);
}

}  // namespace

Newton::Newton(const Model& model, Team& team)
    : model_(model),
      team_(team),
      smooth_(model.smooth->quadratic_model().value_or(QuadraticModel{})),
      rows_{smooth_.factor, *model.constraints} {
  for (Vector* vector :
       {&x_, &u_, &w_, &centre_, &steps_, &diagonal_, &lag_, &du_, &dw_, &product_}) {
    vector->resize(model.variables());
  }
  for (Vector* vector : {&multipliers_, &dual_centre_, &rhs_, &softness_, &residual_}) {
    vector->resize(rows_.rows());
  }
  loss_slopes_.resize(rows_.split());
  std::copy(model.rhs.begin(), model.rhs.end(), rhs_.begin() + rows_.split());
}

void Newton::start_at(const Point& point) {
  x_ = point.x;
  std::copy(point.multipliers.begin(), point.multipliers.end(),
            multipliers_.begin() + rows_.split());
  if (smooth_.factor == nullptr) return;
  const auto top = [&](Vector& vector) { return std::span(vector).first(rows_.split()); };
  model_.smooth->row_model(x_, {top(rhs_), top(dual_centre_), top(softness_)}, team_);
  smooth_.factor->multiply(x_, top(residual_), team_);
  for (Index i = 0; i < rows_.split(); ++i) {
    multipliers_[i] = -dual_centre_[i] - softness_[i] * (residual_[i] - rhs_[i]);
  }
}

void Newton::multiply_quadratic(VectorView x, Vector& product) {
  if (smooth_.quadratic != nullptr) smooth_.quadratic->multiply(x, product, team_);
}

void Newton::recentre(VectorView primal_weights, VectorView dual_weights, double smoothing) {
  slope_smoothing_ = smoothing > 0 ? std::max(smoothing_, smoothing) : smoothing;
  smoothing_ = smoothing;
  const Index split = rows_.split();
  const auto top = [&](Vector& vector) { return std::span(vector).first(split); };
  model_.smooth->row_model(x_, {top(rhs_), top(dual_centre_), top(softness_)}, team_);
  for (Index i = 0; i < rows_.rows(); ++i) {
    dual_centre_[i] = i < split ? -dual_centre_[i] : multipliers_[i];
    softness_[i] = i < split ? 1 / softness_[i] : dual_weights[i - split];
  }
  centre_ = w_ = x_;
  multiply_quadratic(w_, product_);
  for (Index j = 0; j < model_.variables(); ++j) {
    const double linear = smooth_.linear.empty() ? 0 : smooth_.linear[j];
    steps_[j] = 1 / primal_weights[j];
    u_[j] = centre_[j] + steps_[j] * (rows_.dot(j, multipliers_.data()) - product_[j] - linear);
    x_[j] = map(j, u_[j]).value;
  }
  update_residuals();
}

void Newton::update_residuals() {
  for (Index i = 0; i < rows_.rows(); ++i) {
    residual_[i] = softness_[i] * (multipliers_[i] - dual_centre_[i]) - rhs_[i];
  }
  for (Index j = 0; j < model_.variables(); ++j) {
    if (x_[j] != 0) rows_.add(j, x_[j], residual_.data());
    dw_[j] = x_[j] - w_[j];
  }
  multiply_quadratic(dw_, lag_);
  gap_ = std::abs(dot(lag_, dw_));
  for (Index i = 0; i < rows_.rows(); ++i) gap_ += square(residual_[i]) / softness_[i];
}

ActiveSystem::Parts Newton::system_parts() {
  free_.clear();
  for (Index j = 0; j < model_.variables(); ++j) {
    const double slope =
        rounded_prox(model_.regularizer.pieces[j], u_[j], steps_[j], slope_smoothing_).slope;
    diagonal_[j] = 1 / (steps_[j] * slope);
    if (diagonal_[j] < 1e200) free_.push_back(j);
  }
  return {smooth_.quadratic, rows_, free_, diagonal_, softness_};
}

ActiveSystem::Parts Newton::whole_system_parts() {
  free_.resize(x_.size());
  std::iota(free_.begin(), free_.end(), 0);
  return {smooth_.quadratic, rows_, free_, diagonal_, softness_};
}

Newton::Outcome Newton::step(const ActiveSystem& system) {
  const Index count = std::ssize(free_);
  Vector solution(count + rows_.rows());
  for (Index k = 0; k < count; ++k) solution[k] = -lag_[free_[k]];
  for (Index i = 0; i < rows_.rows(); ++i) solution[count + i] = -residual_[i];
  const double inaccuracy = system.solve(solution);
  if (!(inaccuracy < 0.5)) return Outcome::failed;
  const std::span<double> direction = std::span(solution).subspan(count);
  for (double& value : direction) value = -value;

  for (Index k = 0; k < count; ++k) dw_[free_[k]] += solution[k];
  multiply_quadratic(dw_, product_);
  team_.for_ranges(model_.variables(),
                   model_.smooth->work().value_or(0) + static_cast<double>(rows_.lower.entries()),
                   [&](Index begin, Index end) {
                     for (Index j = begin; j < end; ++j) {
                       du_[j] = steps_[j] * (rows_.dot(j, direction.data()) - product_[j]);
                     }
                   });
  // A long step length magnifies the rounding in those differences; the solve's own dx does not.
  for (Index k = 0; k < count; ++k)
    du_[free_[k]] = solution[k] * steps_[free_[k]] * diagonal_[free_[k]];

  double curvature = std::abs(dot(dw_, product_));
  for (Index i = 0; i < rows_.rows(); ++i) curvature += softness_[i] * square(direction[i]);
  // The slope of an exact Newton direction is minus its curvature, which has no cancellation.
  double slope = -curvature;
  for (const Index j : free_) slope -= square(du_[j] / steps_[j]) / diagonal_[j];
  const double length = line_search(slope, curvature);
  slope_smoothing_ = smoothing_;

  bool same_branches = true;
  for (Index j = 0; j < model_.variables(); ++j) {
    const Piece& piece = model_.regularizer.pieces[j];
    u_[j] += length * du_[j];
    w_[j] += length * dw_[j];
    const double next = map(j, u_[j]).value;
    same_branches &= branch(piece, next) == branch(piece, x_[j]);
    x_[j] = next;
  }
  kernels().add(rows_.rows(), direction.data(), length, multipliers_.data());
  update_residuals();
  if (!std::isfinite(gap_)) return Outcome::failed;
  return smoothing_ == 0 && same_branches && length == 1 ? Outcome::exact : Outcome::partial;
}

/// The dual's slope along the direction rises piecewise linearly, and this finds its zero.
double Newton::line_search(double slope, double curvature) const {
  // Variables that stay on one branch for the whole step add a constant curvature.
  std::vector<Index> turning;
  for (Index j = 0; j < model_.variables(); ++j) {
    const Piece& piece = model_.regularizer.pieces[j];
    const bool cornered = piece.l1 != 0 || piece.lower > -infinity || piece.upper < infinity;
    if (smoothing_ > 0
            ? cornered
            : branch(piece, piece.prox(u_[j] + du_[j], steps_[j])) != branch(piece, x_[j])) {
      turning.push_back(j);
    } else if (piece.is_free(x_[j])) {
      curvature += square(du_[j] / steps_[j]) / diagonal_[j];
    }
  }
  const auto slope_at = [&](double length) {
    double total = slope + length * curvature;
    for (const Index j : turning) {
      const double x = map(j, u_[j] + length * du_[j]).value;
      total += du_[j] / steps_[j] * (x - x_[j]);
    }
    return total;
  };
  if (turning.empty() || slope_at(1) <= 0) return 1;
  // The zero may be very near, so its magnitude is found first. The upper end is returned because
  // it lies past the turn that stopped the step, and the next system must know of that turn.
  double high = 1;
  double low = 1.0 / 16;
  for (; low > 1e-30 && slope_at(low) > 0; low /= 16) high = low;
  for (int halving = 0; halving < 40; ++halving) {
    const double middle = (low + high) / 2;
    const double value = slope_at(middle);
    (value > 0 ? high : low) = middle;
    if (smoothing_ > 0 && value <= 0 && value > 0.03 * slope) return middle;
    if (value > 0 && value < -1e-3 * slope) break;
  }
  return high;
}

double Newton::primal_travel() const {
  double total = 0;
  for (Index j = 0; j < model_.variables(); ++j) total += square(x_[j] - centre_[j]) / steps_[j];
  return total;
}

double Newton::dual_travel() const {
  double total = 0;
  for (Index i = rows_.split(); i < rows_.rows(); ++i) {
    total += softness_[i] * square(multipliers_[i] - dual_centre_[i]);
  }
  return total;
}

void Newton::sharpen(std::span<double> x) const {
  for (Index j = 0; j < model_.variables(); ++j) {
    const Piece& piece = model_.regularizer.pieces[j];
    if (const double sharp = piece.prox(u_[j], steps_[j]); !piece.is_free(sharp)) x[j] = sharp;
  }
}

void Newton::read(Point& point) {
  point.x = x_;
  std::copy(multipliers_.begin() + rows_.split(), multipliers_.end(), point.multipliers.begin());
  for (Index i = 0; i < rows_.split(); ++i) loss_slopes_[i] = -multipliers_[i];
  point.loss_slopes = loss_slopes_;
}

}  // namespace arpdc
