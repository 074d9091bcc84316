#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "arpdc/matrix.hpp"

namespace arpdc {

/// The values of some blocks, and when the data behind them was read.
struct Message {
  Index stamp = 0;
  std::vector<std::int32_t> blocks;  ///< Never grown past the mailbox's `max_blocks`.
  std::vector<double> values;        ///< The blocks' values, one after another.
};

/// Carries messages from workers to the master through a tbb::concurrent_queue.
///
/// Each worker owns a few slots and the queue holds only slot numbers, so memory is bounded and a
/// worker that runs ahead has to wait. The queue's own pages come from a fixed pool, so nothing is
/// allocated after construction. The queue is not strictly lock-free: `receive` spins while a
/// worker is between taking its ticket and storing its item.
class Mailbox {
 public:
  static constexpr int slots_per_worker = 2;

  Mailbox(int workers, Index max_blocks, Index max_values);
  ~Mailbox();

  /// A free slot of this worker (counted from 0), or null when all of them wait for the master.
  Message* reserve(int worker);
  void send(Message* message);

  /// For the master: the oldest message, or null. Its slot is reused after `release`.
  const Message* receive();
  void release(const Message* message);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace arpdc
