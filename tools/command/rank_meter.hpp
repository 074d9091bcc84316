#pragma once

#include "parallel/deadline.hpp"
#include "placement.hpp"

namespace arpdc::command {

/// Measures what a rank does in a solve, from its own making on.
class RankMeter {
 public:
  RankMeter(const Request& request, const Placement& placement)
      : ranks_(request.world()), placement_(placement), before_(ranks_.traffic()) {}

  /// Every rank calls this. The master gets a record for each, unless it is the only one.
  std::vector<io::Record> gather() const;

 private:
  Ranks& ranks_;
  Placement placement_;
  Traffic before_;
  Stopwatch watch_;
};

}  // namespace arpdc::command
