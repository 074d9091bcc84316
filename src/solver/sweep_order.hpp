#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "kernels/random.hpp"
#include "solver/iterate.hpp"

namespace arpdc {

using BlockList = std::span<const std::int32_t>;

/// The blocks of one epoch. The paper draws them uniformly with replacement. The default preset
/// shuffles those that are due: after each visit, a block may be left alone for some epochs.
class SweepOrder {
 public:
  SweepOrder(const Model& model, const Plan& plan, std::uint64_t seed, Team& team);

  /// Under the paper preset, the draws depend only on the seed and the epoch.
  void draw(Index epoch, Team& team);

  BlockList blocks() const { return blocks_; }
  /// The operations that these blocks cost.
  double work() const { return work_; }

  /// Decides how long each block of the last epoch waits. One that rests at a bound or a kink waits
  /// the longer the more firmly it is held. With Plan::importance_sampling, a moving one waits too
  /// if it gains little for its cost.
  void reschedule(const Iterate& iterate, Team& team);
  /// Before the first epoch of a warm start: lets the blocks wait that a check found at rest.
  void postpone_resting(const Iterate& iterate);
  /// Brings forward the waiting blocks that the slopes of a check would move.
  void recall(const Iterate& iterate);
  void recall_all();

 private:
  struct Record {
    float gain = 0;  // smoothed squared moves for each epoch waited, relative to a typical one
    float cost = 1;  // relative to the average block
  };

  void shuffle(Random& random, Team& team);
  /// The least distance of the block's slopes from moving it, in the metric P.
  double margin(const Iterate& iterate, Index id) const;

  const Plan& plan_;
  std::uint64_t seed_;
  Index epoch_ = 0;
  double work_ = 0;
  Buffer<std::int32_t> blocks_;
  Buffer<std::int32_t> due_;   // the same blocks in increasing order
  Buffer<std::int32_t> runs_;  // where each begins in those; the complement if it is turned round
  std::vector<Record> records_;
  Vector moves_;      // squared, in the metric P, at the last visit
  Index movers_ = 0;  // how many of those are positive
  std::vector<std::uint8_t> waits_;
  std::vector<std::uint8_t> countdowns_;
};

}  // namespace arpdc
