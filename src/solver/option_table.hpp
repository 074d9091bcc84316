#pragma once

// The options that are plain values, declared once for validation, the command, Python and the
// stored runs.

#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <variant>

#include "arpdc/option_error.hpp"
#include "arpdc/options.hpp"

namespace arpdc {

using OptionField =
    std::variant<bool*, double*, Index*, std::uint64_t*, std::optional<int>*, std::optional<Index>*,
                 std::optional<double>*, Method*, Preset*, Gradient*, Weights*, StepRule*, Way*,
                 BlockOrder*, std::optional<SimulatedCosts>*>;

/// The values that a number may take. Infinity is one only if it is `most` and that is allowed.
struct OptionRange {
  double least = 0;
  bool allows_least = true;
  double most = std::numeric_limits<double>::infinity();
  bool allows_most = false;
};

enum class OptionGroup { solving, long_runs, parameters, study };

struct OptionSpec {
  std::string_view name;  ///< Of the field. An OptionError carries it.
  OptionField (*field)(Options&);
  /// A stored run names the option after it. A switch sets the opposite of the default.
  std::string_view flag;
  std::string_view keyword;  ///< Python's; empty if it has none.
  OptionGroup group;
  OptionRange range;
  std::string_view values;  ///< What stands for the value in the help; empty for a switch.
  std::string_view help;    ///< "{}" stands for the default.
};

std::span<const OptionSpec> option_table();

/// The row of the field called `name`, or null.
const OptionSpec* find_option(std::string_view name);

/// Calls visit(value) with the option's value in `options`, and returns what that does.
template <class Visit>
auto visit_option(const OptionSpec& spec, const Options& options, Visit visit) {
  // Only read through, so one accessor serves both.
  return std::visit([&](const auto* field) { return visit(*field); },
                    spec.field(const_cast<Options&>(options)));
}

/// Throws OptionError for `option` unless the condition holds. `text` is as OptionError takes it.
inline void require_option(bool condition, std::string_view option, std::string_view text) {
  if (!condition) throw OptionError(std::string(option), std::string(text));
}

}  // namespace arpdc
