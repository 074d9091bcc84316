#pragma once

// Flags as plain data, so that one small file alone needs the parser.

#include <functional>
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
  Role role = Role::setting;
  std::vector<std::string_view> families;  ///< The families or recipes that take it; empty for all.
};

using Flags = std::vector<Flag>;

/// Several flags may have the same names, if they take equally many values. Each gets the values.
struct FlagGroup {
  std::string title;
  Flags flags;
};

/// The group "Output": `files`, and the flags that choose what is printed.
FlagGroup output_flags(Request& request, Flags files);

/// The group about text files: `specific`, and the flags for any text.
FlagGroup reading_flags(Request& request, Flags specific);

/// For the families that learn from a table: the column to predict, and its positive class.
Flag response_flag(std::string& name);
Flag positive_flag(std::string& label);

/// Adds the flags that say how to read a table.
void add_table_flags(Flags& flags, Request& request);

/// Adds those, and the flags that leave out some of its columns or rows.
void add_data_table_flags(Flags& flags, Request& request);

/// Adds those, and the flags that give the columns of a table of samples their roles.
void add_training_table_flags(Flags& flags, Request& request);

Flag keep_flag(Request& request);

}  // namespace arpdc::command
