#pragma once

#include <string>
#include <string_view>

#include "arpdc/options.hpp"
#include "document.hpp"
#include "io/file/input.hpp"
#include "parallel/deadline.hpp"
#include "request.hpp"

namespace arpdc::command {

/// From now on nothing is written to either stream. Only rank 0 speaks.
void fall_silent();

/// Writes to standard output, or throws InputError.
void print(std::string_view text);

/// Writes "arpdc: message" as one line on standard error.
void complain(std::string_view message);

/// Shows the notes on standard error, then either `document` as JSON or `summary`, as the request
/// asks. The summary gives way to a file on standard output.
void report(const Request& request, const io::Notes& notes, const Document& document,
            std::string_view summary);

/// A line on standard error that is redrawn in place, at most ten times a second.
class ProgressLine {
 public:
  static bool has_terminal();

  /// `stage_word` says what a stage is, such as "class"; it is empty for a single solve.
  ProgressLine(std::string_view stage_word, bool simulated)
      : stage_word_(stage_word), simulated_(simulated) {}
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;
  ~ProgressLine() { clear(); }

  void show(const Progress& progress);
  /// Writes a line that stays.
  void write_above(std::string_view text);
  void clear();

 private:
  std::string_view stage_word_;
  bool simulated_;
  bool visible_ = false;
  Stopwatch since_drawn_;
};

}  // namespace arpdc::command
