#include "solver/solve.hpp"

#include "model/checks.hpp"
#include "model/quadratic.hpp"
#include "solver/checks/kkt.hpp"
#include "solver/explain.hpp"
#include "solver/finish/confirmation.hpp"
#include "solver/loops.hpp"

namespace arpdc {
namespace {

Point starting_point(const Model& model, Start start, Team& team) {
  Point point(model, team);
  if (!start.x.empty()) {
    check_vector(start.x, model.variables(), "initial_x");
    point.x = to_vector(start.x);
  }
  if (!start.multipliers.empty()) {
    check_vector(start.multipliers, model.rows(), "initial_multipliers");
    point.multipliers = to_vector(start.multipliers);
  }
  model.regularizer.project(point.x);
  return point;
}

/// A direction of descent proves nothing until some point is feasible, and iterates that are
/// running away along it seldom are. So the constraints are solved alone.
void settle_feasibility(const Model& model, Certifier& certifier, Session& session,
                        Result& result) {
  Model constraints{make_linear({}), model.regularizer, model.constraints, model.rhs};
  for (Piece& piece : constraints.regularizer.pieces) piece.l1 = piece.l2 = 0;
  // A tighter tolerance applies to the constraints alone: with no objective, the gap is only
  // rounding.
  Hints hints;
  if (result.tolerance > 0)
    hints.primal_strictness = std::max(hints.tolerance / result.tolerance, 1.0);
  const Options options{.method = Method::serial,
                        .max_epochs = std::max<Index>(session.options.max_epochs, 1000),
                        .finish = session.options.finish,
                        .progress = session.options.progress};
  Session aside = session.aside(options);
  Result found = solve_model(constraints, hints, aside, {});
  if (found.status != Status::optimal) {
    result.status = found.status;
    result.ray = std::move(found.ray);
    if (found.status != Status::infeasible) {
      result.notes.emplace_back(
          "the problem is unbounded if it is feasible, and the search for a feasible point is what "
          "stopped");
    }
  }
  Point point(model, session.team);
  point.x = result.x = std::move(found.x);
  result.multipliers = point.multipliers;
  report_measures(certifier.check(point, session.team), result);
}

Status run_loop(const Run& run, Engine& engine) {
  const Status status =
      run.plan.loop == Loop::paper ? run_paper_loop(run, engine) : run_tuned_loop(run, engine);
  engine.close();
  engine.report(run.result);
  return status;
}

/// Returns nothing if the tuned loop must take over.
std::optional<Status> run_confirmed_sets(const Run& run, VectorView largest_in_row, Point& point) {
  const std::optional<Status> status = run_working_sets(run, largest_in_row, point);
  if (status != Status::optimal) return status;
  // Most rounds scan only a small part of what a check does.
  confirm_optimum(run, static_cast<double>(run.result.epochs) * run.plan.check_work / 10);
  return run.judge.verdict();
}

}  // namespace

Vector task_seconds(const Team& team) {
  Vector seconds(team.size());
  for (int thread = 1; thread < team.size(); ++thread) seconds[thread] = team.busy_seconds(thread);
  return seconds;
}

void add_worker_seconds(const Team& team, VectorView before, Result& result) {
  const Vector busy = task_seconds(team);
  result.threads = std::max(result.threads, team.size());
  result.thread_gradients.resize(result.threads);
  result.busy_seconds.resize(result.threads);
  for (std::size_t k = 1; k < busy.size(); ++k) result.busy_seconds[k] += busy[k] - before[k];
}

Result solve_model(const Model& model, const Hints& hints, Session& session, Start start,
                   Certifier* certifier) {
  const Plan plan(model, hints, session);
  if (plan.scheduling == Scheduling::remote && !session.options.ranks->is_master()) {
    send_gradients(model, plan, session);
    return {.x = Vector(model.variables()), .multipliers = Vector(model.rows())};
  }
  session.log("plan: {}", session.options.log ? plan.describe() : "");
  const Vector busy_before = task_seconds(session.team);
  Point first = starting_point(model, start, session.team);
  Vector largest_in_row(model.rows());
  if (plan.only_sums) {
    std::fill(largest_in_row.begin(), largest_in_row.end(), 1.0);
  } else if (model.rows() > 0) {
    model.constraints->largest_terms(Vector(model.variables(), 1), largest_in_row, session.team);
  }

  Result result;
  result.notes = model.smooth->notes();
  result.gradient = plan.gradient;
  result.blocks = plan.blocks.count();
  result.tolerance = plan.tolerance;
  result.choices = plan.choices();
  Recorder recorder(session, model);
  if (!plan.working_sets) recorder.reserve_rows();
  std::optional<Engine> engine;
  if (plan.loop != Loop::adm && !plan.working_sets) {
    engine.emplace(model, plan, session, largest_in_row, first, recorder.resumed());
  }
  std::optional<KktCertifier> general;
  if (certifier == nullptr) {
    certifier = &general.emplace(
        model, plan, largest_in_row,
        engine ? VectorView(engine->iterate().terms().lipschitz) : VectorView(), first.x);
  }
  Judge judge(model, plan, *certifier, session.team);

  const Run run{model, plan, session, recorder, judge, result};
  if (engine) {
    result.status = run_loop(run, *engine);
  } else if (plan.loop == Loop::adm) {
    result.status = run_adm(run);
  } else if (const std::optional<Status> status = run_confirmed_sets(run, largest_in_row, first)) {
    result.status = *status;
  } else {
    result.choices.plan = Way::sweeps;
    engine.emplace(model, plan, session, largest_in_row, judge.answer(), nullptr, result.epochs);
    result.status = run_loop(run, *engine);
  }
  if (plan.loop == Loop::tuned && plan.scheduling != Scheduling::sync)
    add_worker_seconds(session.team, busy_before, result);
  judge.report(result);
  if (result.status == Status::unbounded) settle_feasibility(model, *certifier, session, result);
  if (model.negated) result.objective = 0 - result.objective;
  result.history = recorder.history();
  if (!result.history.error.empty()) result.history.error.back() = judge.certificate().error();
  result.message = explain(run);
  session.log("{}", result.message);
  return result;
}

}  // namespace arpdc
