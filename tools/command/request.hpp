#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "arpdc/options.hpp"
#include "io/table/options.hpp"
#include "parallel/ranks.hpp"

namespace arpdc::command {

/// What the command itself must know about a flag, whoever declares it.
enum class Role {
  setting,
  repeated,   ///< Every use counts. Otherwise only the last does.
  input,      ///< Its values are files to read, which no output may replace.
  output,     ///< Its value is a file to write, which is checked before any work.
  text_only,  ///< It says how to read the problem's text, so a stored problem refuses it.
  repeated_text_only,
};

/// When to divide a problem among ranks, if it can be.
enum class Divide { automatic, always, never };

struct GivenFlag {
  std::string name;  ///< The first of the flag's names.
  std::vector<std::string> values;
  Role role;
  std::vector<std::string_view> families;  ///< Those that take it; empty for all.
};

/// What all commands and families share of a parsed command line. Each keeps its own flags' values.
struct Request {
  bool solves = false;  ///< False for the commands that only store or read.
  std::string family;   ///< Empty when the file decides.
  std::vector<std::string> files;
  std::vector<GivenFlag> given;
  std::string encoding;
  io::TableOptions table;
  Options options;
  std::string checkpoint;
  std::string resume;
  bool json = false;
  bool quiet = false;
  bool verbose = false;

  /// Under arpdc-mpi, all the processes. Each has the same request.
  Ranks* ranks = nullptr;
  Divide divide = Divide::automatic;

  Ranks& world() const { return ranks != nullptr ? *ranks : Ranks::alone(); }
  bool has_flag(std::string_view name) const;
  /// Throws InputError for a flag that means nothing to `chosen`, a family or a recipe.
  void check_flags_for(std::string_view chosen) const;
  /// Throws InputError if an output cannot be written, or would replace an input or an output.
  void check_paths() const;
  /// Whether a file is to be written on standard output.
  bool fills_standard_output() const;
  /// The threads for reading and writing files.
  int file_threads() const;
};

}  // namespace arpdc::command
