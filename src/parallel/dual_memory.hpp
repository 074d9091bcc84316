#pragma once

#include <atomic>
#include <cstdint>
#include <vector>

#include "arpdc/terms.hpp"

namespace arpdc {

/// A vector that one thread writes and many read, block by block, without locks and without ever
/// showing a torn block.
///
/// Each block has two buffers and a version; the version's parity says which buffer is current.
/// The writer fills the other buffer and then raises the version, so a stalled writer never blocks
/// a reader. A slow reader may still overlap the second write after it began, so it checks the
/// version again and retries. Tests turn CheckVersion off to show that this is needed.
template <bool CheckVersion = true>
class DualMemory {
 public:
  DualMemory(Index blocks, VectorView initial) : versions_(blocks), cells_(2 * initial.size()) {
    for (std::size_t j = 0; j < initial.size(); ++j) cells_[2 * j].store(initial[j]);
  }

  /// For the one writer.
  void write(Index id, Block block, const double* values) {
    const std::uint64_t next = versions_[id].load(std::memory_order_relaxed) + 1;
    // Release on each cell: a reader that sees this value also sees the version before `next`,
    // which differs from any version under which this buffer was current.
    for (Index k = 0; k < block.size; ++k) {
      cells_[place(block.begin + k, next)].store(values[k], std::memory_order_release);
    }
    versions_[id].store(next, std::memory_order_release);
  }

  void read(Index id, Block block, double* values) const {
    while (true) {
      const std::uint64_t version = versions_[id].load(std::memory_order_acquire);
      for (Index k = 0; k < block.size; ++k) {
        values[k] = cells_[place(block.begin + k, version)].load(std::memory_order_acquire);
      }
      if (!CheckVersion || versions_[id].load(std::memory_order_relaxed) == version) return;
    }
  }

 private:
  static Index place(Index variable, std::uint64_t version) {
    return 2 * variable + static_cast<Index>(version & 1);
  }

  std::vector<std::atomic<std::uint64_t>> versions_;
  std::vector<std::atomic<double>> cells_;
};

}  // namespace arpdc
