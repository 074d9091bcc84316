#pragma once

#include <mpi.h>

#include <list>
#include <mutex>
#include <vector>

#include "parallel/ranks.hpp"

namespace arpdc::mpi {

/// Held for each call of MPI that sends, receives or waits, so that a Watch can make its own.
std::timed_mutex& calls_mutex();

/// The ranks of a private copy of an MPI communicator. Making and destroying one are collective.
class Communicator final : Transport {
 public:
  /// Throws InputError unless MPI is running, and allows threads beside the calling one.
  explicit Communicator(MPI_Comm given);
  Communicator(const Communicator&) = delete;
  Communicator& operator=(const Communicator&) = delete;
  ~Communicator() override;

  Ranks& ranks() { return ranks_; }

 private:
  struct Notice {
    std::vector<std::byte> bytes;
    MPI_Request request = MPI_REQUEST_NULL;
  };

  void put(int to, Channel channel, std::span<const std::byte> message) override;
  std::optional<Arrival> peek(int from, Channel channel) override;
  void take(int from, Channel channel, std::span<std::byte> message) override;

  MPI_Comm own_;
  Ranks ranks_;
  std::list<Notice> notices_;  // on their way
};

}  // namespace arpdc::mpi
