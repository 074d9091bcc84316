#pragma once

// What every solve shares: keyword options in, a run without the GIL, and a result out.

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <atomic>
#include <chrono>
#include <exception>
#include <string>
#include <type_traits>
#include <utility>

#include "arpdc/options.hpp"
#include "arpdc/result.hpp"
#include "arrays.hpp"

namespace arpdc::python {

/// Reads keyword options. None leaves an option at its default.
class Keywords {
 public:
  explicit Keywords(const py::dict& given) : unread_(given.attr("copy")()) {}

  py::object take(const char* key) { return unread_.attr("pop")(key, py::none()); }

  template <class Field>
  void read(const char* key, Field& field) {
    const py::object value = take(key);
    if (value.is_none()) return;
    try {
      if constexpr (std::is_enum_v<Field>) {
        field = from_name<Field>(value.cast<std::string>());
      } else {
        field = value.cast<Field>();
      }
    } catch (const py::cast_error&) {
      throw InputError(std::string(key) + " cannot be " + std::string(py::repr(value)));
    }
  }

  void refuse_unread() const {
    if (unread_.empty()) return;
    throw py::type_error("unknown option " + std::string(py::repr(unread_.begin()->first)));
  }

 private:
  py::dict unread_;
};

inline Options read_options(Keywords& keywords) {
  Options options;
  keywords.read("method", options.method);
  keywords.read("preset", options.preset);
  keywords.read("gradient", options.gradient);
  keywords.read("threads", options.threads);
  keywords.read("tol", options.tolerance);
  keywords.read("max_epochs", options.max_epochs);
  keywords.read("time_limit", options.time_limit);
  keywords.read("seed", options.seed);
  keywords.read("beta", options.penalty);
  keywords.read("rho", options.dual_step);
  keywords.read("block_size", options.block_size);
  keywords.read("proximal_weights", options.weights);
  keywords.read("step_rule", options.step_rule);
  keywords.read("delay_alpha", options.delay_alpha);
  keywords.read("delay_tau", options.delay_tau);
  keywords.read("max_delay", options.max_delay);
  keywords.read("finish", options.finish);
  options.initial_x = vector_view(keywords.take("initial_x"));
  options.initial_multipliers = vector_view(keywords.take("initial_multipliers"));
  return options;
}

/// Returns solver(options), computed without the GIL. An exception from a signal handler, such as
/// KeyboardInterrupt, or from the `progress` option cancels the solve and is then raised.
template <class Solver>
auto call(const py::dict& given, const Solver& solver) {
  using Clock = std::chrono::steady_clock;
  // Taking the GIL from a busy Python thread costs 5 ms, so signals are not polled every epoch.
  static constexpr std::chrono::milliseconds signal_interval{80};

  Keywords keywords(given);
  Options options = read_options(keywords);
  const py::object watcher = keywords.take("progress");
  keywords.refuse_unread();

  std::atomic<bool> cancel{false};
  std::exception_ptr raised;
  Clock::time_point polled = Clock::now();
  options.cancel = &cancel;
  options.progress = [&](const Progress& now) {
    if (raised || (watcher.is_none() && Clock::now() - polled < signal_interval)) return;
    const py::gil_scoped_acquire gil;
    try {
      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
      if (!watcher.is_none()) {
        watcher(now.stage, now.epoch, now.seconds, now.objective, now.residual, now.error);
      }
    } catch (const py::error_already_set&) {
      raised = std::current_exception();
      cancel.store(true);
    }
    polled = Clock::now();
  };

  auto result = [&] {
    const py::gil_scoped_release released;
    return solver(options);
  }();
  if (raised) std::rethrow_exception(raised);
  return result;
}

/// The fields of the Python class Result.
inline py::dict to_fields(Result&& result) {
  py::dict history;
  history["epoch"] = to_array(std::move(result.history.epoch));
  history["seconds"] = to_array(std::move(result.history.seconds));
  history["objective"] = to_array(std::move(result.history.objective));
  history["residual"] = to_array(std::move(result.history.residual));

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
  fields["history"] = history;
  fields["delay_histogram"] = to_array(std::move(result.delay_histogram));
  return fields;
}

}  // namespace arpdc::python
