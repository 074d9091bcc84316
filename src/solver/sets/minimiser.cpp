#include "solver/sets/minimiser.hpp"

#include <utility>

#include "solver/sets/line_search.hpp"
#include "solver/sets/tuning.hpp"

namespace arpdc {

Minimiser::Minimiser(SetProblem& problem, SetMatrix* matrix, FreeFactor& factor, Vector& crowding,
                     FreeFactor::Stop stop)
    : problem_(problem),
      variables_(problem.variables),
      matrix_(matrix),
      factor_(factor),
      sweeps_(problem, crowding),
      stop_(std::move(stop)) {}

bool Minimiser::is_spent() const {
  return strayed_ || problem_.work > aim_.most_work ||
         (matrix_ != nullptr && newton_steps_ >= aim_.most_newton_steps) || stop_();
}

bool Minimiser::reach(double error) {
  if (target_ < 0) {
    const double seen_share = error < aim_.known_error ? error / aim_.known_error : 1;
    target_ = std::max(aim_.error * std::max(seen_share, tuning::inexact_reduction),
                       aim_.reduction * error);
  }
  return (error_ = error) <= target_;
}

bool Minimiser::solve(const Aim& aim) {
  aim_ = aim;
  // If the set cannot meet the rows, their multipliers would only run away.
  auto is_done = [this, last = infinity]() mutable {
    const double error = problem_.row_error();
    return error <= row_target() || !(error < std::exchange(last, error) * tuning::drifting_share);
  };
  return matrix_ == nullptr ? solve_by_sweeps(is_done) : solve_by_newton_steps(is_done);
}

bool Minimiser::solve_by_sweeps(const std::function<bool()>& rows_are_done) {
  for (bool settled = reach(sweeps_.sweep()); !settled || !rows_are_done();) {
    if (is_spent() || error_ == infinity) return false;
    settled = reach(sweeps_.cycle(target_, row_target()));
  }
  return true;
}

bool Minimiser::solve_by_newton_steps(const std::function<bool()>& rows_are_done) {
  bool settled = sweep_while_cheaper() || take_newton_steps();
  while (settled && !rows_are_done() && !is_spent()) {
    for (SoftRows& block : problem_.rows) block.recentre(block.slopes);
    settled = take_newton_steps();
  }
  return settled;
}

bool Minimiser::sweep_while_cheaper() {
  if (!aim_.sweeps_first) return false;
  const auto factor_is_dearer = [&] {
    const double cycle_work = tuning::anderson_depth * sweeps_.sweep_work();
    return problem_.work + cycle_work < factor_.work_to_follow(free_places(), problem_);
  };
  while (factor_is_dearer() && !is_spent()) {
    if (reach(target_ < 0 ? sweeps_.sweep() : sweeps_.cycle(target_, 0))) return true;
  }
  return false;
}

FreeFactor::Marks Minimiser::free_places() const {
  FreeFactor::Marks free(problem_.size());
  for (Index place = 0; place < problem_.size(); ++place)
    free[place] = static_cast<char>(variables_.pieces[place].is_free(variables_.x[place]));
  for (const Variables::Group& group : variables_.groups) {
    if (variables_.length(group) == 0)
      std::fill(free.begin() + group.begin, free.begin() + group.end, 0);
  }
  return free;
}

std::vector<Index> Minimiser::release(FreeFactor::Marks& free, VectorView steepest,
                                      bool is_solved) const {
  // A group at zero has no Hessian, so only a block step can start it.
  FreeFactor::Marks held(free.size());
  for (const Variables::Group& group : variables_.groups)
    std::fill(held.begin() + group.begin, held.begin() + group.end, variables_.length(group) == 0);
  const auto pull = [&](Index place) {
    return (std::abs(steepest[place]) - variables_.allowances[place]) /
           std::sqrt(problem_.scales[place]);
  };
  std::vector<Index> resting;
  Index free_count = 0;
  double free_pull = 0;
  for (Index place = 0; place < problem_.size(); ++place) {
    if (free[place] != 0) {
      ++free_count;
      free_pull = std::max(free_pull, pull(place));
    } else if (held[place] == 0 && pull(place) > 0) {
      resting.push_back(place);
    }
  }
  std::ranges::sort(resting, std::greater(), pull);
  if (resting.empty() || !(is_solved || free_pull < tuning::release_share * pull(resting[0]))) {
    return {};
  }
  resting.resize(std::min(std::ssize(resting), 4 + free_count / 2));
  for (const Index place : resting) free[place] = 1;
  return resting;
}

/// A released variable that the step would send the wrong way goes back to rest.
std::optional<Vector> Minimiser::direction_for(FreeFactor::Marks free, VectorView steepest,
                                               Members released) {
  while (factor_.follow(free, problem_, *matrix_, stop_)) {
    Vector direction = factor_.direction(steepest);
    problem_.work += matrix_->sweep_work();
    bool sound = true;
    for (const Index place : released) {
      if (free[place] == 0 || direction[place] * steepest[place] < 0) continue;
      free[place] = 0;
      sound = false;
    }
    if (sound) return all_finite(direction) ? std::optional(direction) : std::nullopt;
  }
  return std::nullopt;
}

/// A norm has no Hessian at zero, so block steps start a group. With rows they wait until the free
/// variables have settled, as a release does.
void Minimiser::sweep_groups(bool is_solved) {
  const std::vector<Variables::Group>& groups = variables_.groups;
  peaks_.resize(groups.size());
  drops_.resize(groups.size());
  for (std::size_t k = 0; k < groups.size(); ++k) {
    const double length = variables_.length(groups[k]);
    peaks_[k] = length == 0             ? infinity
                : peaks_[k] == infinity ? length
                                        : std::max(peaks_[k], length);
  }
  sweeps_.sweep(is_solved || problem_.rows.empty());
}

/// A group that has just started, or has dwindled, would stop the step almost at once.
bool Minimiser::drop_turning_groups(VectorView direction) {
  bool dropped = false;
  for (std::size_t k = 0; k < peaks_.size(); ++k) {
    const Variables::Group& group = variables_.groups[k];
    const double length = variables_.length(group);
    double product = 0;
    for (Index place = group.begin; place < group.end; ++place)
      product += variables_.x[place] * direction[place];
    if (length > tuning::dwindled_group * peaks_[k] || product >= -square(length)) continue;
    // One that block steps keep bringing back is left to the line search.
    if (++drops_[k] > tuning::most_drops) continue;
    for (Index place = group.begin; place < group.end; ++place) problem_.move(place, 0);
    dropped = true;
  }
  return dropped;
}

bool Minimiser::take_newton_steps() {
  bool is_solved = false;  // on the free variables
  bool has_stepped = false;
  int idle_steps = 0;
  double best = infinity;
  Vector steepest(problem_.size());
  while (true) {
    if (std::exchange(has_stepped, false) && !variables_.groups.empty()) sweep_groups(is_solved);
    variables_.find_steepest(problem_.slopes(), steepest);
    problem_.work += problem_.row_work();
    if (reach(variables_.errors_of(steepest).largest()) && newton_steps_ >= aim_.least_newton_steps)
      return true;
    if (error_ < best / 2) idle_steps = 0;
    best = std::min(best, error_);
    if (is_spent() || idle_steps > tuning::most_idle_steps) return false;

    FreeFactor::Marks free = free_places();
    SlopeErrors left;
    for (Index place = 0; place < problem_.size(); ++place) {
      if (free[place] != 0) variables_.add_error(place, steepest[place], left);
    }
    const bool is_settled = left.largest() <= target_ / 2;
    if (is_solved && !is_settled)
      factor_.charge(3 * matrix_->sweep_work() + 3 * problem_.row_work() + 1000);
    const std::vector<Index> released = release(free, steepest, is_solved || is_settled);
    std::optional<Vector> direction = direction_for(std::move(free), steepest, released);
    if (!direction) return false;
    if (drop_turning_groups(*direction)) continue;
    const Advance advance = advance_along(std::move(*direction), problem_, *matrix_);
    ++newton_steps_;
    has_stepped = true;
    strayed_ = advance.strayed;
    is_solved = !advance.bent;
    // Steps that change nothing of the structure must gain quickly, or rounding is in their way.
    if (advance.length == 0 || (is_solved && released.empty())) ++idle_steps;
    if (advance.length == 0 && !is_settled) factor_.charge(infinity);
  }
}

}  // namespace arpdc
