#include "solver/sets/sweeps.hpp"

#include "kernels/factor.hpp"
#include "kernels/random.hpp"
#include "solver/sets/tuning.hpp"

namespace arpdc {

namespace {

/// About the least multiple of its diagonal that bounds a matrix, by a few steps of the power
/// method. The block step converges even with half the true one.
template <class Multiply>
double multiple_of_diagonal(VectorView diagonal, const Multiply& multiply) {
  Random random(diagonal.size());
  Vector trial(diagonal.size());
  for (double& entry : trial) entry = random.uniform() - 0.25;
  const auto scale = [&](double factor) {
    for (std::size_t k = 0; k < trial.size(); ++k)
      trial[k] *= diagonal[k] > 0 ? factor / std::sqrt(diagonal[k]) : 0;
  };
  for (int pass = 0; pass < 4 && norm(trial) > 0; ++pass) {
    scale(1 / norm(trial));
    multiply(trial);
    scale(1);
  }
  return std::max(norm(trial), 1.0);
}

}  // namespace

SetSweeps::SetSweeps(SetProblem& problem, Vector& crowding)
    : problem_(problem),
      variables_(problem.variables),
      crowding_(crowding),
      sweep_work_(problem.curvature.sweep_work() + 4 * problem.row_work() +
                  20 * static_cast<double>(problem.size())) {
  bool moved = false;
  for (const Variables::Group& group : variables_.groups) {
    if (crowding[group.number] > 0) continue;
    crowding[group.number] = crowding_of(group);
    moved = true;
  }
  if (moved) problem.curvature.begin();
}

double SetSweeps::crowding_of(const Variables::Group& group) {
  Curvature& curvature = problem_.curvature;
  const VectorView scales =
      VectorView(problem_.scales).subspan(group.begin, group.end - group.begin);
  Vector moved(scales.size());
  curvature.begin();
  return multiple_of_diagonal(scales, [&](Vector& trial) {
    for (Index k = 0; k < std::ssize(trial); ++k)
      curvature.move(group.begin + k, trial[k] - moved[k]);
    moved = trial;
    for (Index k = 0; k < std::ssize(trial); ++k) trial[k] = curvature.slope(group.begin + k);
  });
}

double SetSweeps::row_crowding_of(const Variables::Group& group) const {
  const Index size = group.end - group.begin;
  Index rows = 0;
  for (const SoftRows& block : problem_.rows) rows += block.count();
  // The size is a bound, and for one row it is exact. Many samples are sooner bounded than read.
  if (rows <= 1 || rows > problem_.size()) return static_cast<double>(size);
  return multiple_of_diagonal(VectorView(weights_).subspan(group.begin, size), [&](Vector& trial) {
    Vector product(size);
    for (const SoftRows& block : problem_.rows) {
      Vector image(block.count());
      for (Index k = 0; k < size; ++k) block.column(group.begin + k).add(trial[k], image.data());
      for (Index i = 0; i < block.count(); ++i) image[i] /= block.terms[i].softness;
      for (Index k = 0; k < size; ++k)
        product[k] += block.column(group.begin + k).dot(image.data());
    }
    trial = std::move(product);
  });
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
    const double of_rows = row_crowding_of(group);
    for (Index place = group.begin; place < group.end; ++place) {
      weights_[place] =
          weights_[place] * of_rows + (crowding_[group.number] - 1) * problem_.scales[place];
    }
  }
  for (Index place = 0; place < problem_.size(); ++place)
    weights_[place] +=
        problem_.curvature.diagonal(place) + tuning::damping * problem_.scales[place];
}

double SetSweeps::sweep(bool revives) {
  if (weights_.empty()) find_weights();
  SlopeErrors errors;
  auto group = variables_.groups.begin();
  for (Index place = 0; place < problem_.size();) {
    if (group != variables_.groups.end() && group->begin == place) {
      if (revives || variables_.length(*group) > 0) step_group(*group, errors);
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
    problem_.shift(group.begin + k, pulls_[k] * length / (stiffness(k) * length + group.weight));
  }
  if (before > 0 || length > 0) problem_.respond(group.begin, group.end);
}

Vector SetSweeps::state() const {
  Vector all = variables_.x;
  for (const SoftRows& block : problem_.rows)
    all.insert(all.end(), block.centres.begin(), block.centres.end());
  return all;
}

double SetSweeps::cycle(double target, double row_target) {
  std::vector<Vector> trail{state()};
  double error = infinity;
  for (Index k = 0; k < tuning::anderson_depth; ++k) {
    for (SoftRows& block : problem_.rows) block.recentre(block.slopes);
    error = sweep();
    if (!(error > target) && !(problem_.row_error() > row_target)) return error;
    trail.push_back(state());
  }
  if (const Vector next = extrapolated(trail); !next.empty()) jump_to(next);
  return error;
}

/// The mixture of the states whose steps most nearly cancel, in the metric of those steps.
Vector SetSweeps::extrapolated(const std::vector<Vector>& trail) const {
  Vector metric = weights_;
  for (const SoftRows& block : problem_.rows)
    metric.insert(metric.end(), block.added.begin(), block.added.end());
  const Index depth = std::ssize(trail) - 1;
  const Index size = std::ssize(metric);
  for (double& weight : metric) weight = std::sqrt(weight);
  std::vector<Vector> steps(depth, Vector(size));
  DenseFactor products(depth);
  for (Index k = 0; k < depth; ++k) {
    for (Index j = 0; j < size; ++j) steps[k][j] = (trail[k + 1][j] - trail[k][j]) * metric[j];
    for (Index i = 0; i <= k; ++i) products(k, i) = dot(steps[k], steps[i]);
    products(k, k) *= 1 + 1e-10;
  }
  if (!products.factorize({})) return {};
  Vector shares(depth, 1);
  products.solve(shares);
  const double total = sum(shares);
  Vector next = trail.back();
  for (Index k = 0; k + 1 < depth; ++k) {
    for (Index j = 0; j < size; ++j)
      next[j] += shares[k] / total * (trail[k + 1][j] - trail.back()[j]);
  }
  return all_finite(next) ? next : Vector();
}

/// Resting variables stay, and no other passes a kink. A jump that loses is taken back.
void SetSweeps::jump_to(VectorView next) {
  const Index size = problem_.size();
  const Vector last = state();
  const auto centre_at = [&](VectorView all) {
    all = all.subspan(size);
    for (SoftRows& block : problem_.rows) {
      block.recentre(all);
      all = all.subspan(block.centres.size());
    }
  };
  centre_at(next);
  const double before = problem_.value();
  for (Index place = 0; place < size; ++place) {
    const Piece& piece = variables_.pieces[place];
    if (!piece.is_free(last[place]) || last[place] == 0) continue;
    problem_.shift(place,
                   piece.clamp(piece.l1 > 0 && next[place] * last[place] < 0 ? 0 : next[place]));
  }
  problem_.work += sweep_work_ / 2;
  if (!(problem_.value() <= before)) {
    for (Index place = 0; place < size; ++place) problem_.shift(place, last[place]);
    centre_at(last);
  }
  problem_.respond(0, size);
}

}  // namespace arpdc
