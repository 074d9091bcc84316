#include "mpi/watch.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <chrono>
#include <cstdio>
#include <map>
#include <mutex>
#include <vector>

#include "mpi/communicator.hpp"

namespace arpdc::mpi {
namespace {

constexpr int failure_code = 2;
constexpr int alive_tag = 0;
constexpr int farewell_tag = 1;
/// Silence is counted in ticks and not by the clock, so a job that was suspended can go on.
constexpr std::chrono::duration<double> tick{0.02};
constexpr int ticks_between_signs = 25;

/// For each rank that has not said farewell: the ticks since its last sign.
using Silences = std::map<int, int>;

// The analyser does not know MPI_Request_free as the end of a request.
// NOLINTBEGIN(clang-analyzer-optin.mpi.MPI-Checker)
void signal_all(const std::vector<int>& peers, int tag, MPI_Comm communicator) {
  for (const int peer : peers) {
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Isend(nullptr, 0, MPI_BYTE, peer, tag, communicator, &request);
    MPI_Request_free(&request);
  }
}
// NOLINTEND(clang-analyzer-optin.mpi.MPI-Checker)

void hear_signs(Silences& silences, MPI_Comm communicator) {
  for (;;) {
    int found = 0;
    MPI_Status sign;
    MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, communicator, &found, &sign);
    if (found == 0) return;
    MPI_Recv(nullptr, 0, MPI_BYTE, sign.MPI_SOURCE, sign.MPI_TAG, communicator, MPI_STATUS_IGNORE);
    silences[sign.MPI_SOURCE] = 0;
    if (sign.MPI_TAG == farewell_tag) silences.erase(sign.MPI_SOURCE);
  }
}

[[noreturn]] void give_up_on(int rank, double patience) {
  alarm(5);  // in case MPI waits for the dead rank even now
  std::fputs(fmt::format("arpdc: rank {} has been silent for {:g} s and must have died, so the job "
                         "ends; ARPDC_RANK_TIMEOUT sets that time\n",
                         rank, patience)
                 .c_str(),
             stderr);
  const std::scoped_lock lock(calls_mutex());
  MPI_Abort(MPI_COMM_WORLD, failure_code);
  _exit(failure_code);
}

}  // namespace

Watch::Watch(MPI_Comm given, double patience) {
  int rank = 0;
  int size = 0;
  MPI_Comm_dup(given, &own_);
  MPI_Comm_rank(own_, &rank);
  MPI_Comm_size(own_, &size);
  thread_ = std::thread(&Watch::keep, this, rank, size, patience);
}

Watch::~Watch() {
  leaving_ = true;
  thread_.join();
  MPI_Comm_free(&own_);
}

/// Goes on until farewells have gone both ways, so that no message is left over.
void Watch::keep(int rank, int size, double patience) {
  std::vector<int> peers;
  Silences silences;
  for (int peer = 0; peer < size; ++peer) {
    if ((peer == 0) == (rank == 0)) continue;
    peers.push_back(peer);
    silences[peer] = 0;
  }
  bool left = false;
  int quiet_ticks = 0;
  while (!left || !silences.empty()) {
    std::this_thread::sleep_for(tick);
    for (auto& [peer, ticks] : silences) {
      if (++ticks * tick.count() > patience) give_up_on(peer, patience);
    }
    const std::unique_lock lock(calls_mutex(), tick);
    if (!lock) continue;
    if (!left && (leaving_ || ++quiet_ticks == ticks_between_signs)) {
      left = leaving_;
      quiet_ticks = 0;
      signal_all(peers, left ? farewell_tag : alive_tag, own_);
    }
    hear_signs(silences, own_);
  }
}

}  // namespace arpdc::mpi
