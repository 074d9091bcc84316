#pragma once

// What every solve shares: keyword options in, and a run without the GIL.

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <array>
#include <atomic>
#include <chrono>
#include <exception>
#include <string>
#include <type_traits>
#include <utility>

#include "arpdc/options.hpp"
#include "arpdc/result.hpp"
#include "arrays.hpp"
#include "solver/option_table.hpp"

namespace arpdc::python {

/// Reads keyword options. None leaves an option at its default.
class Keywords {
 public:
  explicit Keywords(const py::dict& given) : unread_(given.attr("copy")()) {}

  py::object take(const std::string& key) {
    known_ += (known_.empty() ? "" : ", ") + key;
    return unread_.attr("pop")(key, py::none());
  }

  template <class Field>
  void read(const std::string& key, Field& field) {
    const py::object value = take(key);
    if (value.is_none()) return;
    try {
      if constexpr (std::is_enum_v<Field>) {
        field = from_name<Field>(value.cast<std::string>());
      } else if constexpr (std::is_same_v<Field, std::optional<SimulatedCosts>>) {
        const auto costs = value.cast<std::array<double, 4>>();
        field = SimulatedCosts{costs[0], costs[1], costs[2], costs[3]};
      } else {
        field = value.cast<Field>();
      }
    } catch (const py::cast_error&) {
      throw InputError(key + " cannot be " + std::string(py::repr(value)));
    } catch (const InputError& error) {
      throw InputError(key + ": " + error.what());
    }
  }

  void refuse_unread() const {
    if (unread_.empty()) return;
    throw py::type_error("unknown option " + std::string(py::repr(unread_.begin()->first)) +
                         "; the options are " + known_);
  }

 private:
  py::dict unread_;
  std::string known_;
};

inline std::string as_keyword(std::string_view option, std::string_view value) {
  const OptionSpec* spec = find_option(option);
  const std::string keyword(spec != nullptr && !spec->keyword.empty() ? spec->keyword : option);
  return value.empty() ? keyword : keyword + "='" + std::string(value) + "'";
}

inline Options read_options(Keywords& keywords) {
  Options options;
  for (const OptionSpec& spec : option_table()) {
    if (spec.keyword.empty()) continue;
    std::visit([&](auto* field) { keywords.read(std::string(spec.keyword), *field); },
               spec.field(options));
  }
  options.initial_x = vector_view(keywords.take("initial_x"));
  options.initial_multipliers = vector_view(keywords.take("initial_multipliers"));
  options.study.block_probabilities = vector_view(keywords.take("block_probabilities"));
  options.study.block_weights = vector_view(keywords.take("block_weights"));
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
  bool verbose = false;
  keywords.read("verbose", verbose);
  keywords.refuse_unread();

  std::atomic<bool> cancel{false};
  std::exception_ptr raised;
  Clock::time_point polled = Clock::now();
  options.cancel = &cancel;
  const auto in_python = [&](const auto& action) {
    if (raised) return;
    const py::gil_scoped_acquire gil;
    try {
      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
      action();
    } catch (const py::error_already_set&) {
      raised = std::current_exception();
      cancel.store(true);
    }
    polled = Clock::now();
  };
  options.progress = [&](const Progress& now) {
    if (watcher.is_none() && Clock::now() - polled < signal_interval) return;
    in_python([&] {
      if (watcher.is_none()) return;
      const auto copy = [](VectorView values) {
        return to_array(std::vector(values.begin(), values.end()));
      };
      watcher(copy(now.x), copy(now.multipliers), now.stage, now.epoch, now.seconds, now.objective,
              now.residual, now.error);
    });
  };
  if (verbose) {
    // Through sys.stderr, which a notebook shows.
    options.log = [&](std::string_view line) {
      in_python([&] {
        py::print(line, py::arg("file") = py::module_::import("sys").attr("stderr"),
                  py::arg("flush") = true);
      });
    };
  }

  auto result = [&] {
    try {
      const py::gil_scoped_release released;
      return solver(options);
    } catch (const OptionError& error) {
      throw InputError(error.message(as_keyword));
    }
  }();
  if (raised) std::rethrow_exception(raised);
  return result;
}

}  // namespace arpdc::python
