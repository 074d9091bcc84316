#include "solver/option_table.hpp"

#include <algorithm>
#include <array>
#include <type_traits>

namespace arpdc {
namespace {

template <auto Member>
OptionField field_at(Options& options) {
  if constexpr (std::is_invocable_v<decltype(Member), Study&>) {
    return &(options.study.*Member);
  } else {
    return &(options.*Member);
  }
}

constexpr OptionRange above_zero{.allows_least = false};
constexpr OptionRange below_one{.most = 1};
constexpr OptionRange zero_to_infinity{.allows_most = true};
constexpr OptionRange positive_or_infinite{.allows_least = false, .allows_most = true};
constexpr OptionRange thread_count{1, true, 1024, true};
constexpr OptionRange delay_steps{0, true, 1'000'000, true};

}  // namespace

std::span<const OptionSpec> option_table() {
  using enum OptionGroup;
  // clang-format off
  static constexpr auto table = std::to_array<OptionSpec>({
    {"tolerance", field_at<&Options::tolerance>, "--tol", "tol",
     solving, below_one, "T", "Relative accuracy; 0 runs to a limit [1e-4 for svm, else 1e-6]"},
    {"time_limit", field_at<&Options::time_limit>, "--time-limit", "time_limit",
     solving, positive_or_infinite, "SECONDS", "For the whole solve, or inf [{}]"},
    {"max_epochs", field_at<&Options::max_epochs>, "--max-epochs", "max_epochs",
     solving, {}, "N", "For each class or point [{}]"},
    {"threads", field_at<&Options::threads>, "--threads", "threads",
     solving, thread_count, "N", "Only --method auto may use fewer [the cores available]"},
    {"method", field_at<&Options::method>, "--method", "method",
     solving, {}, "NAME", "auto, serial, async, sync, lalm or adm [{}]"},
    {"preset", field_at<&Options::preset>, "--preset", "preset",
     solving, {}, "auto|paper", "paper runs the paper's algorithms to the letter [{}]"},
    {"seed", field_at<&Options::seed>, "--seed", "seed",
     solving, {}, "S", "Of the order of the blocks [{}]"},
    {"checkpoint_seconds", field_at<&Options::checkpoint_seconds>, "--checkpoint-interval", "",
     long_runs, zero_to_infinity, "SECONDS", "Between checkpoints [{}]"},
    {"gradient", field_at<&Options::gradient>, "--gradient", "gradient",
     parameters, {}, "NAME", "auto, direct or cached"},
    {"penalty", field_at<&Options::penalty>, "--beta", "beta",
     parameters, above_zero, "B", "The penalty; a given one is never adapted"},
    {"dual_step", field_at<&Options::dual_step>, "--rho", "rho",
     parameters, above_zero, "R", "The step of the multipliers"},
    {"block_size", field_at<&Options::block_size>, "--block-size", "block_size",
     parameters, above_zero, "N", "Variables in a block"},
    {"weights", field_at<&Options::weights>, "--weights", "proximal_weights",
     parameters, {}, "NAME", "The proximal weights: auto, scalar or diagonal"},
    {"step_rule", field_at<&Options::step_rule>, "--step-rule", "step_rule",
     parameters, {}, "NAME", "serial or delay-aware [{}]"},
    {"delay_alpha", field_at<&Options::delay_alpha>, "--delay-alpha", "delay_alpha",
     parameters, above_zero, "A", "Alpha of the delay-aware rule [{}]"},
    {"delay_tau", field_at<&Options::delay_tau>, "--delay-tau", "delay_tau",
     parameters, delay_steps, "T", "Tau of the delay-aware rule"},
    {"max_delay", field_at<&Options::max_delay>, "--max-delay", "max_delay",
     parameters, delay_steps, "N", "Drop gradients that are more steps old"},
    {"finish", field_at<&Options::finish>, "--no-finish", "finish",
     parameters, {}, "", "Never try the second-order finish"},
    {"plan", field_at<&Options::plan>, "--plan", "plan",
     parameters, {}, "NAME", "Force one way of the default preset: sets, sweeps or newton"},
    {"presolve", field_at<&Options::presolve>, "--no-presolve", "presolve",
     parameters, {}, "", "Solve the problem as it is written"},
    {"trace", field_at<&Options::trace>, "--trace", "trace",
     study, {}, "", "Store what each thread did, and when"},
    {"order", field_at<&Study::order>, "--order", "order",
     study, {}, "NAME", "Of the blocks: random, shuffled or cyclic [{}]"},
    {"ergodic", field_at<&Study::ergodic>, "--ergodic", "ergodic",
     study, {}, "", "Record the ergodic average"},
    {"sync_serial_weights", field_at<&Study::sync_serial_weights>,
     "--sync-serial-weights", "sync_serial_weights",
     study, {}, "", "Give sync the serial weights; it may diverge"},
    {"simulated_delay", field_at<&Study::simulated_delay>, "--simulate-delay", "simulate_delay",
     study, delay_steps, "TAU", "Take gradients at one of the last TAU + 1 iterates"},
    {"simulated_threads", field_at<&Study::simulated_threads>,
     "--simulate-threads", "simulate_threads",
     study, thread_count, "P", "Run on P threads in virtual time"},
    {"simulated_costs", field_at<&Study::simulated_costs>, "--simulate-costs", "simulate_costs",
     study, {}, "G,U,R,H", "Seconds of a gradient, update, replay and hand-off [measured]"},
  });
  // clang-format on
  return table;
}

const OptionSpec* find_option(std::string_view name) {
  const std::span<const OptionSpec> table = option_table();
  const auto found = std::ranges::find(table, name, &OptionSpec::name);
  return found == table.end() ? nullptr : &*found;
}

}  // namespace arpdc
