#include "solver/sets/rounds.hpp"

#include <utility>

#include "model/expansions/quadratic.hpp"
#include "solver/sets/tuning.hpp"

namespace arpdc {
namespace {

template <class Item>
void keep_places(std::vector<Item>& items, Members places) {
  for (std::size_t k = 0; k < places.size(); ++k) items[k] = items[places[k]];
  items.resize(places.size());
}

/// A positive curvature for each variable, from f and the losses among the rows. One that has none
/// takes what is typical, for the size of its column.
Vector rough_curvatures(const Position& at) {
  Vector scales = at.smooth->scales();
  scales.resize(at.x.size());
  Vector lengths(scales.size());
  for (const RowBlock& block : at.rows) {
    const VectorView norms = block.rows().matrix->squared_norms();
    kernels().add(std::ssize(norms), norms.data(), block.is_loss() ? block.loss_curvature() : 1,
                  block.is_loss() ? scales.data() : lengths.data());
  }
  double logs = 0;
  double count = 0;
  for (std::size_t j = 0; j < scales.size(); j += 1 + scales.size() / 256) {
    if (scales[j] <= 0) continue;
    logs += std::log(scales[j] / (lengths[j] > 0 ? lengths[j] : 1));
    ++count;
  }
  const double typical = count > 0 ? std::exp(logs / count) : 1;
  for (std::size_t j = 0; j < scales.size(); ++j) {
    if (scales[j] <= 0) scales[j] = typical * (lengths[j] > 0 ? lengths[j] : 1);
  }
  return scales;
}

/// Whether nothing but the rows' penalty has any curvature.
bool is_flat(const Position& at) {
  return at.rows.size() == 1 && !at.rows[0].is_loss() && at.smooth->scales().empty() &&
         is_sparse_cost(at.model->pieces);
}

/// Where the matrix of all variables costs no more than a few rounds, none need wait.
Index least_newcomers(const Position& at) {
  const auto size = static_cast<double>(at.x.size());
  const auto usual =
      std::max(tuning::least_newcomers, static_cast<Index>(tuning::newcomers_share * size));
  if (size > tuning::usual_matrix_size) return usual;
  const Expansion::Costs costs = at.smooth->costs(first_indices(std::ssize(at.x)));
  const bool cheap =
      Course::building_work({.size = size, .costs = costs}) < tuning::cheap_matrix * costs.gradient;
  return cheap ? std::ssize(at.x) : usual;
}

}  // namespace

SetRounds::SetRounds(const Composite& model, Way forced)
    : at_(model), forced_(forced), course_(forced), crowding_(model.groups.size()) {}

void SetRounds::begin(const Composite& model, Vector x, VectorView multipliers,
                      const SetStage& stage) {
  Team& team = stage.session.team;
  at_.model = &model;
  for (Index j = 0; j < model.variables(); ++j) x[j] = model.pieces[j].clamp(x[j]);
  const bool moved = x != at_.x;
  const bool warm = !at_.x.empty();
  at_.x = std::move(x);
  const Vector earlier_multipliers = at_.multipliers();
  for (std::size_t k = 0; k < at_.rows.size(); ++k) {
    Vector& slopes = at_.rows[k].slopes();
    const std::size_t given = std::min(slopes.size(), multipliers.size());
    std::ranges::transform(multipliers.first(given), slopes.begin(), std::negate());
    multipliers = multipliers.subspan(given);
    at_.rows[k].begin(model.rows[k], std::ssize(at_.members), warm, team);
  }
  if (!warm) {
    scales_ = rough_curvatures(at_);
    least_newcomers_ = least_newcomers(at_);
    if (is_flat(at_)) set_penalty_by_costs(team);
  }
  recentres_ = true;
  stage_work_ = 0;
  std::vector<Index> joining = unresting_variables(at_, at_.members);
  if (forced_ == Way::sweeps && !warm) {
    joining.clear();
    for (Index j = 0; j < model.variables(); ++j) {
      if (at_.group_of.empty() || at_.group_of[j] < 0 ||
          model.groups[at_.group_of[j]].members[0] == j)
        append_with_group(at_, j, joining);
    }
  }
  at_.members.insert(at_.members.end(), joining.begin(), joining.end());
  take_whole_hessian_if_cheaper(stage);
  moved || !joining.empty() ? at_.evaluate(team) : at_.weigh();
  for (RowBlock& block : at_.rows) {
    // A loss has slopes from the start, or no variable would see a reason to move.
    if (!block.is_loss() || largest_magnitude(block.slopes()) > 0) continue;
    block.respond();
    recentres_ = false;
  }
  // The last stage's scan still holds if nothing has moved.
  if (at_.survey() == nullptr || at_.multipliers() != earlier_multipliers) at_.sum_slopes(team);
}

/// The first rounds are then a lasso whose penalty is a good share of the one that zeroes it.
void SetRounds::set_penalty_by_costs(Team& team) {
  RowBlock& block = at_.rows[0];
  const Columns& matrix = *block.rows().matrix;
  Vector softness(matrix.rows());
  for (Index j = 0; j < matrix.count(); j += 1 + matrix.count() / 256) {
    const Column column = matrix[j];
    for (Index e = 0; e < column.size; ++e) softness[column.row(e)] += square(column.values[e]);
  }
  std::ranges::replace(softness, 0.0, 1.0);
  Vector slopes(matrix.rows());
  for (Index i = 0; i < matrix.rows(); ++i)
    slopes[i] = (*block.rows().terms)[i].excess(0) / softness[i];
  Vector pulls(matrix.count());
  matrix.multiply_transposed(slopes, pulls, team);
  double keenest = 0;
  for (Index j = 0; j < matrix.count(); ++j) {
    if (const double cost = at_.model->pieces[j].l1; cost > 0)
      keenest = std::max(keenest, std::abs(pulls[j]) / cost);
  }
  for (double& own : softness) own *= keenest > 0 ? tuning::first_lasso_share * keenest : 1;
  const double mean = sum(softness) / static_cast<double>(softness.size());
  for (double& scale : scales_) scale /= mean;
  block.fix_penalty(std::move(softness));
}

void SetRounds::resume_at_position(const SetStage& stage) {
  const std::vector<Index> joining = unresting_variables(at_, at_.members);
  at_.members.insert(at_.members.end(), joining.begin(), joining.end());
  at_.evaluate(stage.session.team);
  at_.sum_slopes(stage.session.team);
}

bool SetRounds::can_afford_matrix(const SetStage& stage) const {
  const double allowance = tuning::confirming_allowance / square(1.0 + stage.session.stage());
  return forced_ != Way::sweeps && Course::building_work(describe(stage)) <
                                       tuning::confirming_share * stage_work_ + allowance;
}

/// With few variables and a constant Hessian, the whole of it spares every later reading of the
/// data.
void SetRounds::take_whole_hessian_if_cheaper(const SetStage& stage) {
  const Index size = std::ssize(at_.x);
  const double entries = at_.model->smooth->work().value_or(0);
  if (whole_hessian_ || !at_.smooth->traits().constant_hessian || forced_ == Way::sweeps ||
      4 * square(static_cast<double>(size)) > entries) {
    return;
  }
  const Expansion::Costs costs = at_.smooth->costs(first_indices(size));
  if (costs.hessian > static_cast<double>(stage.later) * costs.gradient) return;
  stage.session.log(
      "working sets: the whole Hessian costs less than reading the data at each point");
  Team& team = stage.session.team;
  at_.smooth->move_to(at_.x, {}, {}, team);
  at_.smooth->reweigh(score_reach_);
  at_.smooth = through_gram_matrix(std::move(at_.smooth), size, team);
  whole_hessian_ = stale_ = true;
  at_.evaluate(team);
}

Admission SetRounds::renew(bool only_movers, const SetStage& stage) {
  Team& team = stage.session.team;
  Admission admission = admit(at_, at_.scan(team), scales_, least_newcomers_, only_movers);
  growing_ = admission.crowded;
  if (admission.staying) {
    const Members staying = *admission.staying;
    const Members covered(staying.begin(), std::ranges::lower_bound(staying, covered_));
    covered_ = matrix_ != nullptr ? std::ssize(covered) : 0;
    matrix_ != nullptr ? matrix_->keep(covered) : curvature_.reset();
    factor_.keep(covered);
    keep_places(at_.members, staying);
    keep_places(at_.smooth_slopes, staying);
    keep_places(at_.slopes, staying);
    at_.forget_survey();
  }
  add_members(admission.newcomers, team);
  return admission;
}

void SetRounds::add_members(Members newcomers, Team& team) {
  if (newcomers.empty()) return;
  const std::vector<Slope> of_smooth = at_.smooth_slopes_of(newcomers, team);
  const std::vector<Slope> slopes = at_.slopes_of(newcomers, of_smooth, team);
  at_.members.insert(at_.members.end(), newcomers.begin(), newcomers.end());
  at_.smooth_slopes.insert(at_.smooth_slopes.end(), of_smooth.begin(), of_smooth.end());
  at_.slopes.insert(at_.slopes.end(), slopes.begin(), slopes.end());
  at_.forget_survey();
}

Course::Round SetRounds::describe(const SetStage& stage) const {
  double row_work = 0;
  double entries = at_.model->smooth->work().value_or(0);
  for (const RowBlock& block : at_.rows) {
    row_work += read_work(block.rows().matrix->block(at_.members, stage.session.team));
    entries += static_cast<double>(block.rows().matrix->entries());
  }
  return {static_cast<double>(at_.members.size()),
          at_.smooth->costs(at_.members),
          at_.smooth->traits(),
          matrix_ != nullptr && !stale_ ? static_cast<double>(covered_) : 0,
          row_work,
          !at_.model->groups.empty(),
          static_cast<double>(stage.later),
          std::max<double>(tuning::usual_matrix_size, std::sqrt(entries / 3))};
}

void SetRounds::prepare(bool wants_matrix, const SetStage& stage) {
  const Traced mark(Activity::gradient);
  if (stale_ || !curvature_ || wants_matrix != has_matrix()) {
    curvature_.reset();
    at_.smooth->reweigh(score_reach_);
    curvature_ = wants_matrix ? std::make_unique<SetMatrix>(*at_.smooth) : at_.smooth->products();
    matrix_ = wants_matrix ? static_cast<SetMatrix*>(curvature_.get()) : nullptr;
    factor_.clear();
    covered_ = 0;
    stale_ = false;
  }
  curvature_->add(Members(at_.members).subspan(covered_), stage.session.team);
  covered_ = std::ssize(at_.members);
  curvature_->begin();
}

SetProblem SetRounds::open(const SetStage& stage) {
  Team& team = stage.session.team;
  Variables variables = at_.variables();
  const Index size = variables.size();
  Vector start = variables.x;
  SetProblem problem{
      std::move(variables), std::move(start), Vector(size), *curvature_, {}, Vector(size), team};
  const bool has_loss = std::ranges::any_of(at_.rows, &RowBlock::is_loss);
  Vector yields(size);
  for (Index place = 0; place < size; ++place) {
    const Piece& piece = problem.variables.pieces[place];
    const double own = curvature_->diagonal(place);
    problem.first_slopes[place] = at_.smooth_slopes[place].value;
    problem.scales[place] = own > 0 && !has_loss ? own : own + scales_[at_.members[place]];
    yields[place] =
        (piece.is_free(problem.start[place]) ? 1 : -1) * (problem.scales[place] + piece.l2);
  }
  // An objective that is still near zero is no measure of what the round will find.
  double promise = 0;
  for (Index place = 0; place < size; ++place) {
    const double steepest = steepest_slope(problem.variables.pieces[place], problem.start[place],
                                           problem.first_slopes[place]);
    promise = std::max(promise, square(steepest) / problem.scales[place]);
  }
  const double least = matrix_ == nullptr                 ? tuning::sweeping_stiffness
                       : problem.variables.groups.empty() ? tuning::newton_stiffness
                                                          : tuning::group_stiffness;
  bool narrowed = false;
  for (RowBlock& block : at_.rows) {
    block.match(at_.members, yields, least, matrix_ == nullptr ? least : tuning::largest_stiffness);
    const SoftRows& soft =
        problem.rows.emplace_back(block.open(at_.members, recentres_, at_.unit(), team));
    narrowed |= !soft.kept.empty();
    for (Index i = 0; i < soft.count() && !block.is_loss(); ++i)
      promise = std::max(promise, soft.terms[i].value(0) / block.stiffness());
  }
  if (stage.result.epochs == 0) problem.variables.unit = std::max(problem.variables.unit, promise);
  if (narrowed) {
    // The members' slopes hold all the rows, so the kept ones are taken out again.
    std::ranges::transform(at_.slopes, problem.first_slopes.begin(), &Slope::value);
    for (std::size_t k = 0; k < at_.rows.size(); ++k) {
      const SoftRows& soft = problem.rows[k];
      Vector slopes = soft.kept.empty() ? at_.rows[k].slopes() : Vector();
      for (const Index i : soft.kept) slopes.push_back(at_.rows[k].slopes()[i]);
      soft.matrix->block(soft.columns, team)
          .add_transposed_product(-1, slopes, problem.first_slopes, team);
    }
  }
  if (std::exchange(narrowed_, narrowed) || narrowed) factor_.clear();
  return problem;
}

SetRounds::Step SetRounds::solve(SetProblem& problem, const Minimiser::Aim& aim,
                                 const SetStage& stage) {
  Minimiser minimiser(problem, matrix_, factor_, crowding_,
                      [&] { return !stage.recorder.carry_on(); });
  Step step{Vector(problem.size()), minimiser.solve(aim), minimiser.error(),
            minimiser.row_target()};
  std::ranges::transform(problem.variables.x, problem.start, step.move.begin(), std::minus());
  if (matrix_ == nullptr)
    course_.count_sweeps(minimiser.sweeps(),
                         step.complete && (growing_ || problem.row_error() <= step.row_aim));
  if (stage.session.stage() == 0) {
    stage.session.log("working sets: {} variables, {} sweeps and {} Newton steps to {:.1e}",
                      problem.size(), minimiser.sweeps(), minimiser.newton_steps(),
                      minimiser.error());
  }
  stage.result.newton_steps += step.newton_steps = minimiser.newton_steps();
  stage.result.thread_gradients[0] += problem.steps + minimiser.newton_steps();
  return step;
}

std::optional<SetRounds::Step> SetRounds::take(double reduction, bool exactly,
                                               const SetStage& stage) {
  const Course::Round round = describe(stage);
  // Sweeps can crawl along a valley with small slopes, and so meet their aim round after round.
  const bool insists = exactly || (slow_rounds_ >= tuning::most_slow_rounds &&
                                   round.size <= round.usual_size && forced_ != Way::sweeps);
  const bool wants_matrix = insists || course_.wants_matrix(round);
  if (wants_matrix && round.size > tuning::largest_matrix_size) return std::nullopt;
  prepare(wants_matrix, stage);
  SetProblem problem = open(stage);
  const bool stiff = !problem.rows.empty() && problem.variables.groups.empty();
  const double aim = tuning::aim * stage.tolerance;
  Step step = solve(
      problem,
      {.error = exactly ? 0 : aim,
       .known_error = at_.member_error(),
       .reduction = std::max(reduction, wants_matrix ? 0 : tuning::narrow_reduction),
       .row_error =
           wants_matrix && stiff ? std::max(tuning::newton_row_aim * aim, tuning::rounding) : aim,
       .most_work = wants_matrix ? infinity : course_.sweeping_allowance(round),
       .least_newton_steps = exactly ? 1 : 0,
       .most_newton_steps = 100 + 10 * problem.size(),
       .sweeps_first = problem.rows.empty() && !insists && forced_ != Way::newton},
      stage);
  Course::Round afresh = round;
  afresh.kept = 0;
  const double renewal = wants_matrix ? Course::building_work(afresh) : round.costs.gradient;
  stale_share_ = std::min(tuning::stale_share * renewal / (round.costs.gradient + problem.work),
                          tuning::most_stale_share);
  stage_work_ += round.costs.gradient + problem.work;
  arrive(problem, step, stage.session.team);
  return step;
}

SetRounds::Step SetRounds::try_newton_steps(Index count, const SetStage& stage) {
  prepare(true, stage);
  recentres_ = true;
  SetProblem problem = open(stage);
  const double before = problem.value();
  const bool hidden =
      at_.merit_rounding() > tuning::telling_allowance * stage.tolerance * at_.objective_size();
  Step step = solve(problem,
                    {.row_error = infinity,
                     .least_newton_steps = hidden ? 1 : 0,
                     .most_newton_steps = count,
                     .sweeps_first = false},
                    stage);
  step.gain = before - problem.value();
  return step;
}

void SetRounds::arrive(const SetProblem& problem, Step& step, Team& team) {
  double before = at_.merit();
  double rounding = at_.merit_rounding();
  for (std::size_t k = 0; k < at_.rows.size(); ++k) {
    at_.rows[k].close(problem.rows[k]);
    const double value = at_.rows[k].soft_value(true);
    before += value;
    rounding += tuning::rounding * value;
  }
  double length = 1;
  for (int trial = 0;; ++trial) {
    for (Index place = 0; place < problem.size(); ++place) {
      const double between = problem.start[place] + length * step.move[place];
      at_.x[at_.members[place]] = length == 1   ? problem.variables.x[place]
                                  : length == 0 ? problem.start[place]
                                                : problem.variables.pieces[place].clamp(between);
    }
    at_.evaluate(team);
    step.gain = before - at_.merit();
    for (const RowBlock& block : at_.rows) step.gain -= block.soft_value(false);
    if (length == 0 || step.gain >= -rounding - tuning::merit_slack * at_.unit()) break;
    length =
        trial < tuning::most_backtracks ? length * std::pow(tuning::backtrack, 1 + trial / 4) : 0;
  }
  for (std::size_t k = 0; k < at_.rows.size(); ++k) {
    if (length < 1) {
      at_.rows[k].respond();
    } else {
      at_.rows[k].respond_outside(problem.rows[k]);
    }
  }
  if (length < 1) distrust_hessian();
  score_reach_ =
      length < 1 ? tuning::least_score_reach
      : growing_ ? score_reach_
                 : std::min(tuning::score_reach_growth * score_reach_, tuning::most_score_reach);
  step.complete &= length == 1;
  recentres_ = step.complete || (length == 1 && !narrowed_);
  at_.sum_slopes(team);
}

void SetRounds::review(double before, double after, const Step& step) {
  if (after > std::max(stale_share_ * before, 2 * step.model_error)) distrust_hessian();
  slow_rounds_ = !growing_ && after > tuning::slow_share * before ? slow_rounds_ + 1 : 0;
}

}  // namespace arpdc
