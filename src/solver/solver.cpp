#include "solver/solver.hpp"

#include "model/checks.hpp"
#include "model/quadratic.hpp"
#include "solver/explain.hpp"
#include "solver/option_table.hpp"
#include "solver/sets/loop.hpp"
#include "solver/sets/tuning.hpp"

namespace arpdc {
namespace {

/// In the state of a checkpoint that the sets wrote: 1 if the model was presolved, and else 0.
constexpr const char* sets_mark = "working_sets";

/// Whether the options ask for something that only the block method on the paper's form has.
bool asks_for_block_steps(const Options& options) {
  return !allows_fast_paths(options) || options.penalty || options.dual_step || !options.finish ||
         options.step_rule != StepRule::serial || options.weights == Weights::scalar ||
         options.tolerance == 0.0;
}

/// Whether the objective is a sum of absolute values, under dense equalities.
bool is_pursuit(const Composite& model) {
  if (model.rows.size() != 1 || StandardForm::slacks(model.rows) > 0) return false;
  const Columns& matrix = *model.rows[0].matrix;
  return 2 * matrix.entries() > matrix.rows() * model.variables() && is_sparse_cost(model.pieces);
}

/// Working sets of Newton steps suit any loss of Mx, basis pursuit, and a Q that is small and
/// dense.
bool suits_sets(const Composite& model, const Options& options) {
  const std::optional<QuadraticModel> smooth = model.smooth->quadratic_model();
  if (!smooth || !model.opaque.empty() || !model.block_sizes.empty()) return false;
  if (smooth->factor != nullptr) return true;
  if (options.ranks != nullptr) return false;
  if (smooth->quadratic == nullptr) return is_pursuit(model);
  const Index size = model.variables();
  if (!model.groups.empty())
    return size <= tuning::largest_dense_program || StandardForm::obstacle(model);
  if (options.plan != Way::automatic)
    return options.plan == Way::sets && size <= tuning::usual_matrix_size;
  const bool mostly_curved = 2 * std::ranges::count(smooth->quadratic->squared_norms(), 0.0) < size;
  return size <= tuning::largest_dense_program && mostly_curved &&
         tuning::densest_sparse_program * smooth->quadratic->entries() >= size * size;
}

Index saved_size(const State& state, const std::string& name) {
  return state.contains(name) ? std::ssize(state.at(name)) : 0;
}

void drop_empty_blocks(Composite& model) {
  std::erase_if(model.rows, [](const Rows& block) { return block.count() == 0; });
}

/// The constraints and the bounds, with no objective.
Composite constraints_of(const Composite& model) {
  Composite alone{make_linear({}), model.pieces};
  for (Piece& piece : alone.pieces) piece.l1 = piece.l2 = 0;
  for (const Rows& block : model.rows) {
    if (std::ranges::all_of(*block.terms, &RowTerm::is_hard)) alone.rows.push_back(block);
  }
  return alone;
}

/// A vector for the rows of `part`, with zeros for the other blocks of `whole`.
Vector spread_over(const Composite& whole, const Composite& part, VectorView values) {
  Vector all;
  for (const Rows& block : whole.rows) {
    if (std::ranges::count(part.rows, block.terms, &Rows::terms) > 0) {
      all.insert(all.end(), values.begin(), values.begin() + block.count());
      values = values.subspan(block.count());
    } else {
      all.resize(all.size() + block.count());
    }
  }
  return all;
}

Vector slopes_at(const Composite& model, const Result& result, Team& team) {
  Vector slopes(model.variables());
  model.smooth->gradient_on(first_indices(model.variables()), result.x, slopes, team);
  const double* multipliers = result.multipliers.data();
  for (const Rows& block : model.rows) {
    for (Index j = 0; j < model.variables(); ++j) slopes[j] -= block.column(j).dot(multipliers);
    multipliers += block.count();
  }
  return slopes;
}

}  // namespace

Solver::Solver(const Hints& hints, Index stages) : hints_(hints), stages_left_(stages) {}
Solver::~Solver() = default;

/// Leaves the model reduced.
void Solver::plan(Composite& model, const Session& session) {
  const Options& options = session.options;
  const bool tuned = !asks_for_block_steps(options);
  own_slacks_ = StandardForm::slacks(model.rows);
  // A checkpoint of the block method holds every slack and row, and may be of an unreduced model.
  const bool resumes_whole = std::ranges::any_of(options.resume, [&](const Checkpoint& checkpoint) {
    const State& state = checkpoint.state;
    return state.contains(sets_mark) ? state.at(sets_mark) == Vector{0}
                                     : saved_size(state, "residual") == model.row_count();
  });
  presolves_ = options.presolve && tuned && options.ranks == nullptr && !resumes_whole &&
               model.block_sizes.empty();
  const auto push = [&](std::unique_ptr<Reduction> reduction) {
    if (!reduction) return;
    if (options.log && !reduction->describe().empty())
      session.log("presolve: {}", reduction->describe());
    reduction->apply(model);
    reductions_.push_back(std::move(reduction));
  };
  if (presolves_) push(bounds_from_rows(model, session.team));
  // Only the sets gain from a simplex as a row; the block step projects on it directly.
  if (tuned)
    push(open_block_terms(model, presolves_ && model.smooth->quadratic_model(), session.team));
  loss_rows_ = rows_from_loss(model);
  if (loss_rows_ && !model.smooth->has_bounded_curvature() && !tuned) push(std::move(loss_rows_));

  const std::optional<std::string_view> obstacle = StandardForm::obstacle(model);
  on_sets_ = (tuned || (obstacle && options.tolerance == 0.0)) && suits_sets(model, options);
  require(
      on_sets_ || !obstacle,
      "block steps cannot be taken, since {}; leave the preset, the method and their parameters "
      "at their defaults, and use built-in terms",
      obstacle.value_or(""));
  planned_ = true;
}

Result Solver::solve(const Composite& model, Start start, Session& session) {
  if (!start.x.empty()) check_vector(start.x, model.variables(), "initial_x");
  if (!start.multipliers.empty())
    check_vector(start.multipliers, model.row_count(), "initial_multipliers");
  Composite reduced = model;
  if (planned_) {
    for (const auto& reduction : reductions_) reduction->apply(reduced);
  } else {
    plan(reduced, session);
  }
  Vector multipliers = to_vector(start.multipliers);
  for (const auto& reduction : reductions_) reduction->forward(multipliers);
  --stages_left_;

  Result result = on_sets_ ? solve_on_sets(reduced, {start.x, multipliers}, session)
                           : solve_in_standard_form(reduced, {start.x, multipliers}, session);
  if (on_sets_ && result.status == Status::stalled && result.tolerance > 0)
    settle(reduced, {start.x, multipliers}, session, result);
  if (reductions_.empty()) return result;
  const Result reduced_answer{.x = result.x, .multipliers = result.multipliers};
  const auto slopes_for = [&](std::span<const Piece> pieces) {
    return sets_ ? sets_->position().all_slopes(pieces, session.team)
                 : slopes_at(reduced, reduced_answer, session.team);
  };
  for (auto step = reductions_.rbegin(); step != reductions_.rend(); ++step)
    (*step)->undo(result, slopes_for);
  return result;
}

Result Solver::solve_on_sets(const Composite& given, Start start, Session& session) {
  sets_model_ = given;
  Composite& model = sets_model_;
  if (loss_rows_) loss_rows_->apply(model);
  drop_empty_blocks(model);
  if (!sets_) {
    if (loss_rows_ && session.options.log) session.log("presolve: {}", loss_rows_->describe());
    session.log("plan: working sets, with sweeps or Newton steps as their counted work decides");
    sets_ = std::make_unique<SetRounds>(model, session.options.plan);
  }
  Result result{.notes = model.smooth->notes(),
                .gradient = Gradient::cached,
                .threads = session.team.size(),
                .blocks = model.variables(),
                .tolerance = session.options.tolerance.value_or(hints_.tolerance)};
  const Vector busy_before = task_seconds(session.team);
  Recorder recorder(session, model.negated, Ranks::alone());
  Vector x = start.x.empty() ? Vector(model.variables()) : to_vector(start.x);
  Vector multipliers = to_vector(start.multipliers);
  if (const State* const state = recorder.resumed()) {
    // The block method's own checkpoints have slacks, and lack the rows of a loss.
    if (saved_size(*state, "x") == model.variables() + own_slacks_)
      x.resize(x.size() + own_slacks_);
    const bool whole = saved_size(*state, "residual") == model.row_count();
    multipliers.resize(whole ? model.row_count() : given.row_count());
    result.epochs = restore_plain_state(*state, x, multipliers);
    x.resize(model.variables());
  }
  const SetStage stage{session, recorder, result, result.tolerance,
                       std::max<Index>(stages_left_, 0)};
  sets_->begin(model, std::move(x), multipliers, stage);
  recorder.set_saver([&](State& state) {
    const Position& at = sets_->position();
    state = plain_state(at.x, at.multipliers(), 1, result.epochs);
    state[sets_mark] = {presolves_ ? 1.0 : 0.0};
  });
  const SetVerdict verdict = run_sets(*sets_, stage);
  if (verdict.status != Status::unbounded) recorder.save_checkpoint();

  add_worker_seconds(session.team, busy_before, result);
  if (model.negated) result.objective = 0 - result.objective;
  result.history = recorder.history();
  result.message = explain(result, {.confirmed = verdict.confirmed,
                                    .separates = !model.smooth->class_signs().empty(),
                                    .escapes = true});
  session.log("{}", result.message);
  if (loss_rows_) loss_rows_->undo(result, {});
  return result;
}

void Solver::settle(const Composite& model, Start start, Session& session, Result& result) {
  // These solves are no stages of their own.
  Options options = session.options;
  options.resume = {};
  options.save_checkpoint = nullptr;
  options.plan = Way::automatic;
  options.max_epochs = std::max<Index>(options.max_epochs - result.epochs, 0);
  Session aside = session.aside(options);
  const bool feasible = result.primal_residual <= result.tolerance;
  if (const Composite constraints = constraints_of(model);
      !feasible && constraints.row_count() > 0) {
    session.log("working sets have stalled, so the constraints are tried alone");
    const Result found = Solver({}).solve(constraints, {}, aside);
    if (found.status == Status::infeasible) {
      result.status = found.status;
      result.message = found.message;
      result.ray = spread_over(model, constraints, found.ray);
      return;
    }
  }
  Composite whole = model;
  const bool as_rows = loss_rows_ && !model.smooth->has_bounded_curvature();
  if (as_rows) loss_rows_->apply(whole);
  if (StandardForm::obstacle(whole) || session.options.plan != Way::automatic) return;
  session.log("working sets have stalled, and give way to block steps on all variables");
  Result other = solve_in_standard_form(whole, start, aside);
  if (as_rows) loss_rows_->undo(other, {});
  const double sign = model.negated ? -1 : 1;
  const bool is_better =
      other.primal_residual <= other.tolerance && sign * other.objective <= sign * result.objective;
  const bool at_limit = other.status == Status::time_limit || other.status == Status::interrupted ||
                        other.status == Status::epoch_limit || other.status == Status::stalled;
  if (feasible && !is_better && (at_limit || other.status == Status::diverged)) {
    if (at_limit) result.status = other.status;
    result.message = explain(result, {});
    return;
  }
  other.newton_steps += result.newton_steps;
  other.epochs += result.epochs;
  for (Index& epoch : other.history.epoch) epoch += result.epochs;
  result = std::move(other);
  sets_.reset();
}

Result Solver::solve_in_standard_form(const Composite& model, Start start, Session& session) {
  if (!standard_) standard_.emplace(model, session.team);
  const Model standard = standard_->of(model);
  const Vector x = standard_->rows().with_slacks(start.x, session.team);
  Vector multipliers = to_vector(start.multipliers);
  if (!multipliers.empty()) multipliers.resize(standard.rows());
  Result result = solve_model(standard, hints_, session, {x, multipliers});
  keep_first_variables(result, model.variables());
  return result;
}

}  // namespace arpdc
