#pragma once

#include <mpi.h>

#include <atomic>
#include <thread>

namespace arpdc::mpi {

/// Ends the job when a rank has died, since srun leaves the others waiting for it. A thread trades
/// signs of life between rank 0 and each other rank, however long the solve itself is silent.
///
/// Making and destroying one are collective. MPI must allow MPI_THREAD_SERIALIZED, and in between
/// every other call of it must hold `calls_mutex`.
class Watch {
 public:
  /// A rank that has been silent for `patience` seconds counts as dead.
  Watch(MPI_Comm given, double patience);
  Watch(const Watch&) = delete;
  Watch& operator=(const Watch&) = delete;
  ~Watch();

 private:
  void keep(int rank, int size, double patience);

  MPI_Comm own_ = MPI_COMM_NULL;
  std::atomic<bool> leaving_{false};
  std::thread thread_;
};

}  // namespace arpdc::mpi
