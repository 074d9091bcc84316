#include "arpdc/options.hpp"

#include "kernels/vectors.hpp"
#include "model/checks.hpp"

namespace arpdc {
namespace {

constexpr int most_threads = 1024;
constexpr int longest_delay = 1'000'000;

void check_positive(std::optional<double> value, std::string_view option) {
  require(!value || (*value > 0 && *value < infinity), "{} is {}, but must be positive and finite",
          option, value.value_or(0));
}

void validate_study(const Options& options) {
  const Study& study = options.study;
  const bool paper = options.preset == Preset::paper;
  const bool parallel = options.method == Method::async || options.method == Method::sync;
  check_range(study.simulated_delay, 0, longest_delay, "simulated_delay");
  check_range(study.simulated_threads, 1, most_threads, "simulated_threads");
  require(!study.ergodic || (paper && options.method != Method::adm),
          "ergodic needs the paper preset, and a method other than adm");
  require(!study.sync_serial_weights || (paper && options.method == Method::sync),
          "sync_serial_weights needs the paper preset and the method sync");
  require(!study.simulated_threads || (paper && parallel),
          "simulated_threads needs the paper preset, and the method async or sync");
  require(!study.simulated_delay ||
              (paper && !study.simulated_threads &&
               (options.method == Method::automatic || options.method == Method::serial ||
                options.method == Method::async)),
          "simulated_delay needs the paper preset, the method serial or async, and no "
          "simulated_threads");
  if (const auto& costs = study.simulated_costs) {
    require(study.simulated_threads.has_value(), "simulated_costs needs simulated_threads");
    check_weights(Vector{costs->gradient, costs->update, costs->replay, costs->handoff}, 4,
                  "simulated_costs");
    require(costs->gradient > 0, "simulated_costs: a gradient must take some time");
  }
}

}  // namespace

void validate(const Options& options) {
  check_range(options.threads, 1, most_threads, "threads");
  const double tolerance = options.tolerance.value_or(0);
  require(tolerance >= 0 && tolerance < 1, "tolerance is {}, but must be at least 0 and below 1",
          tolerance);
  require(options.max_epochs >= 0, "max_epochs is {}, but must not be negative",
          options.max_epochs);
  require(options.time_limit > 0, "time_limit is {}, but must be positive", options.time_limit);
  check_positive(options.penalty, "penalty");
  check_positive(options.dual_step, "dual_step");
  require(options.block_size.value_or(1) > 0, "block_size is {}, but must be positive",
          options.block_size.value_or(1));
  check_positive(options.delay_alpha, "delay_alpha");
  check_range(options.delay_tau, 0, longest_delay, "delay_tau");
  check_range(options.max_delay, 0, longest_delay, "max_delay");
  require(options.checkpoint_seconds >= 0, "checkpoint_seconds is {}, but must not be negative",
          options.checkpoint_seconds);
  validate_study(options);
}

}  // namespace arpdc
