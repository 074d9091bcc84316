#include "solver/solve.hpp"

#include "model/checks.hpp"
#include "model/quadratic.hpp"
#include "solver/checks/kkt.hpp"
#include "solver/loops.hpp"

namespace arpdc {
namespace {

Point starting_point(const Model& model, Start start) {
  Point point(model);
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
  Point point(model);
  point.x = result.x = std::move(found.x);
  result.multipliers = point.multipliers;
  report_measures(certifier.check(point, session.team), result);
}

std::string explain(const Result& result, const Options& options) {
  const double error = std::max({result.primal_residual, result.dual_residual, result.gap});
  const bool paper = options.preset == Preset::paper;
  const auto shortfall = [&](std::string_view cause, std::string_view remedy) {
    std::string reached = fmt::format("{} at an accuracy of {:.1e}", cause, error);
    if (result.tolerance == 0) return reached;
    return fmt::format("{}, short of {:g}; try {}, a looser tolerance{}", reached, result.tolerance,
                       remedy, paper ? " or the default preset" : " or rescaled data");
  };
  switch (result.status) {
    case Status::optimal:
      return fmt::format("optimal to {:.1e}, checked on the original data", error);
    case Status::epoch_limit:
      return shortfall("stopped by the epoch limit", "more epochs");
    case Status::time_limit:
      return shortfall("stopped by the time limit", "a longer time limit");
    case Status::interrupted:
      return fmt::format("interrupted at an accuracy of {:.1e}", error);
    case Status::infeasible:
      return "infeasible: a weighted sum of the constraints cannot hold within the bounds";
    case Status::unbounded:
      return "unbounded: the objective improves without end along a feasible direction";
    case Status::diverged:
      break;
  }
  return "diverged: check that f is convex and its Lipschitz constants are large enough, and try "
         "the default step sizes or a shorter maximum delay";
}

}  // namespace

Result solve_model(const Model& model, const Hints& hints, Session& session, Start start,
                   Certifier* certifier) {
  const Plan plan(model, hints, session);
  const Point first = starting_point(model, start);
  Vector largest_in_row(model.rows());
  model.constraints->largest_terms(Vector(model.variables(), 1), largest_in_row, session.team);

  Result result;
  result.notes = model.smooth->notes();
  result.gradient = plan.gradient;
  result.blocks = plan.blocks.count();
  result.tolerance = plan.tolerance;
  Recorder recorder(session, model);
  std::optional<Engine> engine;
  if (plan.method != Method::adm) {
    engine.emplace(model, hints, plan, session, largest_in_row, first, recorder.resumed());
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
    result.status = plan.paper ? run_paper_loop(run, *engine) : run_tuned_loop(run, *engine);
    engine->report(result);
  } else {
    result.status = run_adm(run);
  }
  judge.report(result);
  if (result.status == Status::unbounded) settle_feasibility(model, *certifier, session, result);
  if (model.negated) result.objective = 0 - result.objective;
  result.history = recorder.history();
  result.message = explain(result, session.options);
  return result;
}

}  // namespace arpdc
