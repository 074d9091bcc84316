#pragma once

#include <memory>
#include <string_view>
#include <vector>

#include "flags.hpp"
#include "request.hpp"

namespace arpdc::command {

constexpr int exit_success = 0;
constexpr int exit_not_optimal = 1;
constexpr int exit_failure = 2;

/// How a command is called, and what its help says.
struct Usage {
  std::string_view name;
  std::string_view summary;
  std::string_view operands;
  std::string_view operand_help;
  int least_operands;
  int most_operands;
  std::string_view example;
  /// Whether under arpdc-mpi it takes any number of files, which hold one problem between them.
  bool takes_pieces = false;
};

/// What the first word of the command line chooses.
class Command {
 public:
  virtual ~Command() = default;

  virtual Usage usage() const = 0;
  /// Called only on the chosen command. The flags store into it and into `request`.
  virtual std::vector<FlagGroup> flags(Request& request) = 0;
  /// Throws InputError for flags that do not go together.
  virtual void check_flags(const Request& /*request*/) const {}
  /// Returns the exit code, or throws InputError.
  virtual int run(const Request& request) = 0;
};

using Commands = std::vector<std::unique_ptr<Command>>;

/// Fills in `request` and returns the command that it is for, or throws InputError for bad usage.
/// Prints the help or the version, if asked, and then returns null.
Command* parse_command_line(int count, const char* const* arguments, const Commands& commands,
                            Request& request);

}  // namespace arpdc::command
