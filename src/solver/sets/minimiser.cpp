#include "solver/sets/minimiser.hpp"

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
  if (target_ < 0) target_ = std::max(aim_.error, aim_.reduction * error);
  return (error_ = error) <= target_;
}

bool Minimiser::solve(const Aim& aim) {
  aim_ = aim;
  double last_row_error = infinity;
  bool settled = matrix_ == nullptr ? reach(sweeps_.sweep()) : sweep_while_cheaper();
  while (!is_spent() && error_ == error_) {
    if (!settled)
      settled = matrix_ != nullptr ? take_newton_steps() : reach(sweeps_.cycle(target_));
    if (!settled && (matrix_ != nullptr || is_spent())) break;
    const double row_error = problem_.row_error();
    if (settled) {
      // If the set cannot meet the rows, their multipliers would only run away.
      if (row_error <= row_target() || row_error > last_row_error / 2) break;
      last_row_error = row_error;
    }
    for (SoftRows& block : problem_.rows) block.recentre();
    settled = false;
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
    if (reach(target_ < 0 ? sweeps_.sweep() : sweeps_.cycle(target_))) return true;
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
  SlopeErrors free_errors;
  for (Index place = 0; place < problem_.size(); ++place) {
    if (free[place] != 0) {
      ++free_count;
      free_pull = std::max(free_pull, pull(place));
      variables_.add_error(place, steepest[place], free_errors);
    } else if (held[place] == 0 && pull(place) > 0) {
      resting.push_back(place);
    }
  }
  std::ranges::sort(resting, std::greater(), pull);
  if (resting.empty() || !(is_solved || free_errors.largest() <= target_ / 2 ||
                           free_pull < tuning::release_share * pull(resting[0]))) {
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

bool Minimiser::take_newton_steps() {
  bool is_solved = false;  // on the free variables
  int idle_steps = 0;
  double best = infinity;
  Vector steepest(problem_.size());
  for (bool first = true;; first = false) {
    if (!variables_.groups.empty() && (!first || target_ >= 0)) sweeps_.sweep();
    variables_.find_steepest(problem_.slopes(), steepest);
    problem_.work += problem_.row_work();
    if (reach(variables_.errors_of(steepest).largest())) return true;
    if (error_ < best / 2) idle_steps = 0;
    best = std::min(best, error_);
    if (is_spent() || idle_steps > tuning::anderson_depth) return false;

    FreeFactor::Marks free = free_places();
    const double work_before = problem_.work;
    SlopeErrors left;
    for (Index place = 0; place < problem_.size(); ++place) {
      if (free[place] != 0) variables_.add_error(place, steepest[place], left);
    }
    if (is_solved && left.largest() > target_)
      factor_.charge(3 * matrix_->sweep_work() + 3 * problem_.row_work() + 1000);
    const std::vector<Index> released = release(free, steepest, is_solved);
    std::optional<Vector> direction = direction_for(std::move(free), steepest, released);
    if (!direction) return false;
    const Advance advance = advance_along(std::move(*direction), problem_, *matrix_);
    ++newton_steps_;
    strayed_ = advance.strayed;
    is_solved = !advance.bent;
    // Steps that change nothing of the structure must gain quickly, or rounding is in their way.
    if (advance.length == 0 || (is_solved && released.empty())) ++idle_steps;
    if (advance.length == 0) factor_.charge(work_before + problem_.work);
  }
}

}  // namespace arpdc
