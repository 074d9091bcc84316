#include "solver/sets/sweeps.hpp"

#include "kernels/factor.hpp"
#include "kernels/random.hpp"
#include "solver/sets/tuning.hpp"

namespace arpdc {

SetSweeps::SetSweeps(SetProblem& problem, Vector& crowding)
    : problem_(problem),
      variables_(problem.variables),
      crowding_(crowding),
      sweep_work_(problem.curvature.sweep_work() + 6 * problem.row_work() +
                  20 * static_cast<double>(problem.size())) {
  bool moved = false;
  for (const Variables::Group& group : variables_.groups) {
    if (crowding[group.number] > 0) continue;
    crowding[group.number] = crowding_of(group);
    moved = true;
  }
  if (moved) problem.curvature.begin();
}

/// A few steps of the power method. The block step converges even with half the true bound.
double SetSweeps::crowding_of(const Variables::Group& group) {
  Curvature& curvature = problem_.curvature;
  const Index size = group.end - group.begin;
  Random random(group.number);
  Vector trial(size);
  for (double& entry : trial) entry = random.uniform() - 0.25;
  Vector moved(size);
  double growth = 1;
  curvature.begin();
  for (int pass = 0; pass < 4 && norm(trial) > 0; ++pass) {
    const double length = norm(trial);
    for (Index k = 0; k < size; ++k) {
      const double wanted = trial[k] / (length * std::sqrt(problem_.scales[group.begin + k]));
      curvature.move(group.begin + k, wanted - moved[k]);
      moved[k] = wanted;
    }
    for (Index k = 0; k < size; ++k)
      trial[k] = curvature.slope(group.begin + k) / std::sqrt(problem_.scales[group.begin + k]);
    growth = norm(trial);
  }
  return std::max(growth, 1.0);
}

void SetSweeps::find_weights() {
  weights_.resize(problem_.size());
  for (Index place = 0; place < problem_.size(); ++place) {
    for (const SoftRows& block : problem_.rows) {
      const Column column = block.column(place);
      for (Index e = 0; e < column.size; ++e)
        weights_[place] += square(column.values[e]) / block.terms[column.row(e)].softness;
    }
  }
  for (const Variables::Group& group : variables_.groups) {
    for (Index place = group.begin; place < group.end; ++place) {
      weights_[place] = weights_[place] * static_cast<double>(group.end - group.begin) +
                        (crowding_[group.number] - 1) * problem_.scales[place];
    }
  }
  for (Index place = 0; place < problem_.size(); ++place)
    weights_[place] +=
        problem_.curvature.diagonal(place) + tuning::damping * problem_.scales[place];
}

double SetSweeps::sweep() {
  if (weights_.empty()) find_weights();
  SlopeErrors errors;
  auto group = variables_.groups.begin();
  for (Index place = 0; place < problem_.size();) {
    if (group != variables_.groups.end() && group->begin == place) {
      step_group(*group, errors);
      place = (group++)->end;
      continue;
    }
    const Piece& piece = variables_.pieces[place];
    const double x = variables_.x[place];
    const double slope = problem_.slope(place);
    if (const double steepest = steepest_slope(piece, x, slope); steepest != 0) {
      variables_.add_error(place, steepest, errors);
      problem_.move(place, piece.stepped(x, slope, 1 / weights_[place]));
    }
    ++place;
  }
  ++count_;
  problem_.steps += problem_.size();
  problem_.work += sweep_work_;
  return errors.largest();
}

/// With a diagonal P, the proximal map of a norm comes down to finding the length of its result.
void SetSweeps::step_group(const Variables::Group& group, SlopeErrors& errors) {
  const Index size = group.end - group.begin;
  const double before = variables_.length(group);
  pulls_.resize(size);
  double stiffest = 0;
  for (Index k = 0; k < size; ++k) {
    const Index place = group.begin + k;
    const Piece& piece = variables_.pieces[place];
    const double x = variables_.x[place];
    const double slope = problem_.slope(place);
    if (before > 0)
      variables_.add_error(place, steepest_slope(piece, x, slope + group.weight * (x / before)),
                           errors);
    pulls_[k] = -steepest_slope(piece, 0, slope - weights_[place] * x);
    stiffest = std::max(stiffest, weights_[place] + piece.l2);
  }
  const auto stiffness = [&](Index k) {
    return weights_[group.begin + k] + variables_.pieces[group.begin + k].l2;
  };
  const double pull = norm(pulls_);
  double length = std::max(pull - group.weight, 0.0) / stiffest;
  for (int pass = 0; pass < 50 && length > 0; ++pass) {
    double squares = 0;
    double falling = 0;
    for (Index k = 0; k < size; ++k) {
      const double divisor = stiffness(k) * length + group.weight;
      squares += square(pulls_[k] / divisor);
      falling += square(pulls_[k] / divisor) * stiffness(k) / divisor;
    }
    // Newton's method on the inverse root of the squares, which is nearly linear.
    const double step = squares * (std::sqrt(squares) - 1) / falling;
    length += std::max(step, 0.0);
    if (!(step > 1e-9 * length)) break;
  }
  for (Index k = 0; k < size; ++k) {
    if (before == 0 && length > 0)
      variables_.add_error(group.begin + k, pulls_[k] * (1 - group.weight / pull), errors);
    problem_.move(group.begin + k, pulls_[k] * length / (stiffness(k) * length + group.weight));
  }
}

double SetSweeps::cycle(double target) {
  std::vector<Vector> trail{variables_.x};
  double error = infinity;
  for (Index k = 0; k < tuning::anderson_depth; ++k) {
    error = sweep();
    if (!(error > target)) return error;
    trail.push_back(variables_.x);
  }
  extrapolate(trail);
  return error;
}

void SetSweeps::extrapolate(const std::vector<Vector>& trail) {
  const Index depth = std::ssize(trail) - 1;
  const Index size = problem_.size();
  std::vector<Vector> moves(depth, Vector(size));
  DenseFactor products(depth);
  for (Index k = 0; k < depth; ++k) {
    for (Index place = 0; place < size; ++place)
      moves[k][place] = (trail[k + 1][place] - trail[k][place]) * std::sqrt(weights_[place]);
    for (Index i = 0; i <= k; ++i) products(k, i) = dot(moves[k], moves[i]);
    products(k, k) *= 1 + 1e-10;
  }
  if (!products.factorize({})) return;
  Vector shares(depth, 1);
  products.solve(shares);
  const double total = sum(shares);

  const double before = problem_.value();
  const Vector& last = trail.back();
  for (Index place = 0; place < size; ++place) {
    const Piece& piece = variables_.pieces[place];
    if (!piece.is_free(last[place]) || last[place] == 0) continue;
    double x = last[place];
    for (Index k = 0; k + 1 < depth; ++k)
      x += shares[k] / total * (trail[k + 1][place] - last[place]);
    if (std::isfinite(x))
      problem_.move(place, piece.clamp(piece.l1 > 0 && x * last[place] < 0 ? 0 : x));
  }
  problem_.work += sweep_work_ / 2;
  if (problem_.value() <= before) return;
  for (Index place = 0; place < size; ++place) problem_.move(place, last[place]);
}

}  // namespace arpdc
