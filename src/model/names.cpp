#include "arpdc/names.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>

#include "arpdc/cross_validation.hpp"
#include "arpdc/error.hpp"
#include "arpdc/kernel_machine.hpp"
#include "arpdc/regression.hpp"

namespace arpdc {
namespace {

// In the order of the enumerators.
constexpr auto names_of(Method) {
  return std::array{"auto", "serial", "async", "sync", "lalm", "adm"};
}
constexpr auto names_of(Preset) { return std::array{"auto", "paper"}; }
constexpr auto names_of(Gradient) { return std::array{"auto", "direct", "cached"}; }
constexpr auto names_of(Weights) { return std::array{"auto", "scalar", "diagonal"}; }
constexpr auto names_of(StepRule) { return std::array{"serial", "delay-aware"}; }
constexpr auto names_of(Way) { return std::array{"auto", "sets", "sweeps", "newton"}; }
constexpr auto names_of(BlockOrder) { return std::array{"random", "shuffled", "cyclic"}; }
constexpr auto names_of(Activity) {
  return std::array{"setup", "scan", "gradient", "step", "check", "finish", "wait"};
}
constexpr auto names_of(Loss) {
  return std::array{"squared", "logistic", "multinomial", "poisson",
                    "gamma",   "tweedie",  "huber",       "quantile"};
}
constexpr auto names_of(KernelType) { return std::array{"linear", "rbf", "poly", "precomputed"}; }
constexpr auto names_of(MachineType) {
  return std::array{"c-svc", "nu-svc", "one-class", "epsilon-svr", "nu-svr"};
}
constexpr auto names_of(Status) {
  return std::array{"optimal",    "epoch_limit", "time_limit", "interrupted",
                    "infeasible", "unbounded",   "diverged",   "stalled"};
}
constexpr auto names_of(Metric) {
  return std::array{"accuracy", "balanced-accuracy",  "auc",
                    "deviance", "mean-squared-error", "mean-absolute-error"};
}

}  // namespace

template <class Enum>
std::string_view name(Enum value) {
  return names_of(value).at(static_cast<std::size_t>(value));
}

template <class Enum>
Enum from_name(std::string_view text) {
  const auto names = names_of(Enum{});
  const auto found = std::find(names.begin(), names.end(), text);
  if (found == names.end()) {
    throw InputError(fmt::format("'{}' is not one of {}", text, fmt::join(names, ", ")));
  }
  return static_cast<Enum>(found - names.begin());
}

#define ARPDC_NAMED(Enum)               \
  template std::string_view name(Enum); \
  template Enum from_name(std::string_view);
ARPDC_NAMED(Method)
ARPDC_NAMED(Preset)
ARPDC_NAMED(Gradient)
ARPDC_NAMED(Weights)
ARPDC_NAMED(StepRule)
ARPDC_NAMED(Way)
ARPDC_NAMED(BlockOrder)
ARPDC_NAMED(Activity)
ARPDC_NAMED(Loss)
ARPDC_NAMED(KernelType)
ARPDC_NAMED(MachineType)
ARPDC_NAMED(Status)
ARPDC_NAMED(Metric)
#undef ARPDC_NAMED

std::string_view version() { return ARPDC_VERSION; }

}  // namespace arpdc
