#pragma once

#include "model/divided/calls.hpp"
#include "model/expansion.hpp"
#include "model/smooth.hpp"

namespace arpdc {

/// The expansion of an f that is a sum of one term on each rank. All that an expansion gives is a
/// sum too, so any loss is divided with no code of its own. Every rank makes one of these.
class ExpansionCalls {
 public:
  /// All must outlive it.
  ExpansionCalls(const Smooth& own, Calls& calls, Team& team);

  /// For the master. The ranks hold one expansion at a time.
  std::unique_ptr<Expansion> begin();

 private:
  class Whole;

  std::unique_ptr<Expansion> own_;
  Calls::Function begin_, scales_, move_to_, slopes_of_, scan_, reweigh_, block_, escape_;
};

}  // namespace arpdc
