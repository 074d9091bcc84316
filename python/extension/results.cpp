#include "results.hpp"

#include <pybind11/stl.h>

#include <memory>
#include <optional>
#include <type_traits>
#include <utility>

#include "arrays.hpp"

namespace arpdc::python {
namespace {

py::dict history_fields(History&& history) {
  py::dict fields;
  fields["epoch"] = to_array(std::move(history.epoch));
  fields["seconds"] = to_array(std::move(history.seconds));
  fields["objective"] = to_array(std::move(history.objective));
  fields["residual"] = to_array(std::move(history.residual));
  fields["error"] = to_array(std::move(history.error));
  fields["ergodic_objective"] = to_array(std::move(history.ergodic_objective));
  fields["ergodic_residual"] = to_array(std::move(history.ergodic_residual));
  return fields;
}

/// Under the keys of the command's JSON, like the simulation below.
py::dict statistics_fields(const Result& result) {
  py::dict fields;
  fields["gradient"] = name(result.gradient);
  fields["blocks"] = result.blocks;
  fields["beta"] = result.penalty;
  fields["rho"] = result.dual_step;
  fields["tolerance"] = result.tolerance;
  fields["newton_steps"] = result.newton_steps;
  fields["setup_seconds"] = result.seconds.setup;
  fields["block_seconds"] = result.seconds.blocks;
  fields["check_seconds"] = result.seconds.checks;
  fields["finish_seconds"] = result.seconds.finish;
  fields["dropped_gradients"] = result.dropped_gradients;
  return fields;
}

py::dict simulation_fields(const std::optional<Simulation>& simulation) {
  py::dict fields;
  if (!simulation) return fields;
  fields["seconds"] = simulation->seconds;
  fields["master_load"] = simulation->master_load;
  fields["gradient"] = simulation->costs.gradient;
  fields["update"] = simulation->costs.update;
  fields["replay"] = simulation->costs.replay;
  fields["handoff"] = simulation->costs.handoff;
  return fields;
}

/// Under the names that the command's options have.
py::dict chosen_fields(const Result& result) {
  const Choices& choices = result.choices;
  py::dict fields;
  fields["tol"] = result.tolerance;
  fields["threads"] = result.threads;
  fields["method"] = name(result.method);
  fields["gradient"] = name(result.gradient);
  fields["beta"] = result.penalty;
  fields["rho"] = result.dual_step;
  fields["block_size"] = choices.block_size;
  fields["weights"] = name(choices.weights);
  fields["delay_tau"] = choices.delay_tau;
  fields["max_delay"] = choices.max_delay;
  fields["plan"] = choices.plan == Way::automatic ? "none" : name(choices.plan);
  return fields;
}

/// Views of the events, which the results of one call share. Kinds are numbers, with their names.
py::dict trace_fields(const std::shared_ptr<const std::vector<Event>>& events) {
  using Shared = std::shared_ptr<const std::vector<Event>>;
  py::dict fields;
  if (!events || events->empty()) return fields;
  const py::capsule owner(new Shared(events),
                          [](void* held) { delete static_cast<Shared*>(held); });
  const auto column = [&](const py::dtype& type, const void* first) {
    return py::array(type, {events->size()}, {sizeof(Event)}, first, owner);
  };
  const Event& first = events->front();
  fields["thread"] = column(py::dtype::of<int>(), &first.thread);
  fields["rank"] = column(py::dtype::of<int>(), &first.rank);
  fields["kind"] = column(py::dtype::of<std::underlying_type_t<Activity>>(), &first.kind);
  fields["start"] = column(py::dtype::of<double>(), &first.start);
  fields["end"] = column(py::dtype::of<double>(), &first.end);
  fields["delay"] = column(py::dtype::of<Index>(), &first.delay);
  py::list names;
  for (int k = 0; k <= static_cast<int>(Activity::wait); ++k)
    names.append(name(static_cast<Activity>(k)));
  fields["names"] = names;
  return fields;
}

}  // namespace

py::dict to_fields(Result&& result) {
  py::dict fields;
  fields["status"] = name(result.status);
  fields["message"] = result.message;
  fields["notes"] = result.notes;
  fields["x"] = to_array(std::move(result.x));
  fields["multipliers"] = to_array(std::move(result.multipliers));
  fields["ray"] = to_array(std::move(result.ray));
  fields["objective"] = result.objective;
  fields["primal_residual"] = result.primal_residual;
  fields["dual_residual"] = result.dual_residual;
  fields["gap"] = result.gap;
  fields["method"] = name(result.method);
  fields["threads"] = result.threads;
  fields["epochs"] = result.epochs;
  fields["solve_seconds"] = result.solve_seconds;
  fields["history"] = history_fields(std::move(result.history));
  fields["delay_histogram"] = to_array(std::move(result.delay_histogram));
  fields["thread_gradients"] = to_array(std::move(result.thread_gradients));
  fields["busy_seconds"] = to_array(std::move(result.busy_seconds));
  fields["ergodic_x"] = to_array(std::move(result.ergodic_x));
  fields["proximal_weights"] = to_array(std::move(result.proximal_weights));
  fields["statistics"] = statistics_fields(result);
  fields["simulation"] = simulation_fields(result.simulation);
  fields["chosen"] = chosen_fields(result);
  fields["_events"] = trace_fields(result.trace);
  return fields;
}

}  // namespace arpdc::python
