#include "solver_flags.hpp"

#include <algorithm>
#include <type_traits>

#include "document.hpp"
#include "flag_values.hpp"
#include "solver/option_table.hpp"

namespace arpdc::command {
namespace {

/// Checks the form and the sign. The library's validate() checks the rest of the range.
template <class Field>
void parse_option(const OptionSpec& spec, const std::string& text, Field& field) {
  const OptionRange& range = spec.range;
  const Range sign = range.least > 0 || !range.allows_least ? Range::positive : Range::nonnegative;
  if constexpr (std::is_same_v<Field, bool>) {
    Options defaults;
    field = !*std::get<bool*>(spec.field(defaults));
  } else if constexpr (std::is_enum_v<Field>) {
    field = from_name<Field>(text);
  } else if constexpr (std::is_same_v<Field, std::optional<SimulatedCosts>>) {
    const std::vector<double> costs = parse_numbers(text, sign);
    if (costs.size() != 4) throw InputError("takes four numbers: gradient,update,replay,handoff");
    field = SimulatedCosts{costs[0], costs[1], costs[2], costs[3]};
  } else {
    using Number = NumberOf<Field>;
    const bool infinite = std::is_same_v<Number, double> && text == "inf" &&
                          std::isinf(range.most) && range.allows_most;
    field = infinite ? std::numeric_limits<Number>::infinity() : parse_number<Number>(text, sign);
  }
}

template <class Field>
io::Value stored_value(const OptionSpec& spec, const Field& field) {
  if constexpr (std::is_same_v<Field, bool>) {
    Options defaults;
    return field != *std::get<bool*>(spec.field(defaults));
  } else if constexpr (std::is_enum_v<Field>) {
    return std::string(name(field));
  } else if constexpr (std::is_same_v<Field, SimulatedCosts>) {
    return fmt::format("{},{},{},{}", field.gradient, field.update, field.replay, field.handoff);
  } else if constexpr (requires { field.has_value(); }) {
    if (field) return stored_value(spec, *field);
    return std::string(spec.group == OptionGroup::study ? "none" : "auto");
  } else if constexpr (std::is_same_v<Field, int>) {
    return Index{field};
  } else {
    return field;
  }
}

io::Value value_in(const Options& options, const OptionSpec& spec) {
  return visit_option(spec, options, [&](const auto& field) { return stored_value(spec, field); });
}

Flag flag_of(const OptionSpec& spec, Options& options) {
  const auto store = [&spec, &options](const std::string& text) {
    std::visit([&](auto* field) { parse_option(spec, text, *field); }, spec.field(options));
  };
  return {std::string(spec.flag), std::string(spec.values),
          fmt::format(fmt::runtime(spec.help), as_text(value_in({}, spec))), store};
}

}  // namespace

std::vector<FlagGroup> solver_flags(Request& request) {
  // In the order of OptionGroup.
  std::vector<FlagGroup> groups{
      {"Solving", {}},
      {"Long runs",
       {{"--checkpoint", "FILE", "Save the state at an interval and at the end",
         store_text(request.checkpoint), Role::output},
        {"--resume", "FILE", "Continue from a checkpoint of the same problem",
         store_text(request.resume)}}},
      {"The method's parameters (chosen for the problem unless given)", {}},
      {"Studying the method (all but --trace and --simulate-threads need --preset paper)", {}}};
  for (const OptionSpec& spec : option_table()) {
    groups.at(static_cast<std::size_t>(spec.group)).flags.push_back(flag_of(spec, request.options));
  }
  groups[0].flags.push_back({"--verbose", "", "Log the plan and the progress on standard error",
                             store_switch(request.verbose)});
  if (request.ranks != nullptr) {
    groups[0].flags.push_back({"--divide", "auto|always|never",
                               "Divide the problem among the ranks; auto spares a small one [auto]",
                               store_choice(request.divide, {{"auto", Divide::automatic},
                                                             {"always", Divide::always},
                                                             {"never", Divide::never}})});
  }
  return groups;
}

io::Record describe_options(const Request& request) {
  io::Record record;
  for (const OptionSpec& spec : option_table()) {
    std::string key(spec.flag.substr(2));
    std::ranges::replace(key, '-', '_');
    record.push_back({key, value_in(request.options, spec)});
  }
  io::append(record, {{"checkpoint", request.checkpoint},
                      {"resume", request.resume},
                      {"verbose", request.verbose}});
  return record;
}

std::string message_with_flags(const OptionError& error) {
  return error.message([](std::string_view option, std::string_view value) {
    const OptionSpec* spec = find_option(option);
    return fmt::format("{}{}{}", spec != nullptr ? spec->flag : option, value.empty() ? "" : " ",
                       value);
  });
}

}  // namespace arpdc::command
