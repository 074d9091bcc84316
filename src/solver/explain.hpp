#pragma once

#include <string>

#include "solver/loops.hpp"

namespace arpdc {

/// Why the run ended, how much its result vouches for and, unless that is optimal, what to try.
std::string explain(const Run& run);

/// What a message needs to know beside the result.
struct Ending {
  bool paper = false;
  bool true_gap = false;
  bool confirmed = false;
  /// Whether `unbounded` is that of classes that can be separated, or of any loss that has no
  /// minimum.
  bool separates = false;
  bool escapes = false;
};
std::string explain(const Result& result, const Ending& ending);

/// For a solve that ends at a limit with a better point than its last, which had this error.
std::string earlier_answer_note(Index epoch, double last_error);

}  // namespace arpdc
