#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "solver/iterate.hpp"

namespace arpdc {

using BlockList = std::span<const std::int32_t>;

/// The blocks of one epoch. The paper draws them uniformly with replacement; the default preset
/// shuffles those that are active.
class SweepOrder {
 public:
  SweepOrder(const Plan& plan, std::uint64_t seed);

  /// The draws depend only on the seed, the epoch and the active blocks.
  void draw(Index epoch);

  BlockList blocks() const { return blocks_; }
  bool is_complete() const { return std::ssize(blocks_) == plan_.blocks.count(); }

  /// Drops the blocks whose variables all rest at a bound or a kink, held there by a slope that
  /// would move a free variable by more than `move` in the metric P.
  void shrink(const Iterate& iterate, double move);
  void readmit_all();

 private:
  const Plan& plan_;
  std::uint64_t seed_;
  std::vector<std::int32_t> blocks_;
};

}  // namespace arpdc
