#include "arpdc/options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <type_traits>

#include "solver/option_table.hpp"

namespace arpdc {
namespace {

std::string rule_of(const OptionRange& range, bool whole) {
  const std::string least =
      range.allows_least ? fmt::format("at least {}", range.least) : "positive";
  if (std::isinf(range.most)) return range.allows_most || whole ? least : least + " and finite";
  if (range.allows_least && range.allows_most) {
    return fmt::format("from {} to {}", range.least, range.most);
  }
  return fmt::format("{} and {} {}", least, range.allows_most ? "at most" : "below", range.most);
}

template <class Value>
void check_option(const OptionSpec& spec, const Value& value) {
  if constexpr (std::is_same_v<Value, SimulatedCosts>) {
    for (const double cost : {value.gradient, value.update, value.replay, value.handoff}) {
      check_option(spec, cost);
    }
  } else if constexpr (requires { value.has_value(); }) {
    if (value) check_option(spec, *value);
  } else if constexpr (std::is_arithmetic_v<Value>) {
    const OptionRange& range = spec.range;
    const auto number = static_cast<double>(value);
    if ((range.allows_least ? number >= range.least : number > range.least) &&
        (range.allows_most ? number <= range.most : number < range.most)) {
      return;
    }
    throw OptionError(std::string(spec.name),
                      fmt::format("<{}> is {}, but must be {}", spec.name, value,
                                  rule_of(range, std::is_integral_v<Value>)));
  }
}

/// Refuses an option that is set without what it needs.
void check_needs(std::string_view option, bool is_set, bool has_needs, std::string_view needs) {
  if (!is_set || has_needs) return;
  throw OptionError(std::string(option), fmt::format("<{}> needs {}", option, needs));
}

void check_positive(std::string_view option, VectorView values) {
  const auto bad =
      std::ranges::find_if_not(values, [](double v) { return v > 0 && std::isfinite(v); });
  if (bad == values.end()) return;
  throw OptionError(std::string(option),
                    fmt::format("entry {} of <{}> is {}, but must be positive and finite",
                                bad - values.begin(), option, *bad));
}

void validate_variant(const Options& options) {
  const Study& study = options.study;
  const bool steps = options.preset == Preset::paper && options.method != Method::adm;
  const bool blocks = steps && options.method != Method::lalm;
  const bool random = study.order == BlockOrder::random;
  check_needs("order", !random, blocks,
              "<preset=paper>, and does not go with <method=lalm> or <method=adm>");
  check_needs("order", !random, options.ranks == nullptr, "a single rank");
  check_needs("block_probabilities", !study.block_probabilities.empty(),
              blocks && random && options.method != Method::sync,
              "<preset=paper>, <order=random>, and <method=serial> or <method=async>");
  check_needs(
      "block_weights", !study.block_weights.empty(),
      steps && options.step_rule == StepRule::serial && options.weights == Weights::automatic,
      "<preset=paper>, and does not go with <method=adm>, <step_rule> or <weights>");
  check_positive("block_probabilities", study.block_probabilities);
  check_positive("block_weights", study.block_weights);
}

void validate_study(const Options& options) {
  const Study& study = options.study;
  const Method method = options.method;
  const bool paper = options.preset == Preset::paper;
  const bool virtual_time = study.simulated_threads.has_value();
  check_needs("ergodic", study.ergodic, paper && method != Method::adm,
              "<preset=paper>, and does not go with <method=adm>");
  check_needs("sync_serial_weights", study.sync_serial_weights, paper && method == Method::sync,
              "<preset=paper> and <method=sync>");
  check_needs(
      "simulated_threads", virtual_time,
      paper ? method == Method::async || method == Method::sync : method == Method::automatic,
      "<method=auto>, or <preset=paper> with <method=async> or <method=sync>");
  check_needs(
      "simulated_delay", study.simulated_delay.has_value(),
      paper && !virtual_time &&
          (method == Method::automatic || method == Method::serial || method == Method::async),
      "<preset=paper>, <method=serial> or <method=async>, and no <simulated_threads>");
  check_needs("simulated_costs", study.simulated_costs.has_value(), paper && virtual_time,
              "<simulated_threads> and <preset=paper>");
  require_option(!study.simulated_costs || study.simulated_costs->gradient > 0, "simulated_costs",
                 "<simulated_costs>: a gradient must take some time");
}

}  // namespace

void validate(const Options& options) {
  for (const OptionSpec& spec : option_table()) {
    visit_option(spec, options, [&](const auto& value) { check_option(spec, value); });
  }
  check_needs("plan", options.plan != Way::automatic, options.preset == Preset::automatic,
              "<preset=auto>");
  check_needs("plan", options.plan == Way::newton, options.finish, "the finish");
  validate_study(options);
  validate_variant(options);
}

}  // namespace arpdc
