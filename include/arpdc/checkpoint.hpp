#pragma once

#include <map>
#include <string>
#include <vector>

#include "arpdc/result.hpp"

namespace arpdc {

/// All that a solve needs to continue. One-vs-rest training, a frontier and a path make several
/// solves, called stages and counted from 0, and each has its own checkpoint.
struct Checkpoint {
  int stage = 0;
  /// The solver's state. Store every array exactly; names and meanings are the solver's own.
  std::map<std::string, std::vector<double>> state;
  History history;
};

}  // namespace arpdc
