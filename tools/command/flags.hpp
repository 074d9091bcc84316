#pragma once

// The commands and their flags as plain data, so that one small file alone needs the parser.

#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "request.hpp"

namespace arpdc::command {

struct Flag {
  std::string names;  ///< Such as "-c,--cost".
  /// What stands for its values in the help: empty for a switch, "A B" for two values.
  std::string values;
  std::string help;
  /// Called with each value, or once with "on" for a switch. Throws InputError with the cause.
  std::function<void(const std::string&)> store;
  std::vector<std::string_view> families;  ///< Those that take it; empty for all.
  bool repeats = false;
};

struct FlagGroup {
  std::string title;
  std::vector<Flag> flags;
};

struct Subcommand {
  std::string_view name;
  Action action;
  std::string_view summary;
  std::string_view operands;
  std::string_view operand_help;
  int least_operands;
  int most_operands;
  std::string_view example;
};

std::span<const Subcommand> subcommands();

/// The flags for the action and family of `request`, which they store into.
std::vector<FlagGroup> flags_of(Request& request);

/// The flags that set the library's Options.
std::vector<FlagGroup> solver_flags(Request& request);

/// A message of the library's, with the flags in place of the names of the options.
std::string with_flag_names(std::string_view message);

}  // namespace arpdc::command
