// What passing data between threads costs. The first argument is the size of a block.

#include <benchmark/benchmark.h>

#include <thread>

#include "parallel/backoff.hpp"
#include "parallel/dual_memory.hpp"
#include "parallel/mailbox.hpp"

namespace arpdc {
namespace {

/// Waits for a message and answers it through the other mailbox. False once `done` is set.
bool relay(Mailbox& from, Mailbox& to, const std::atomic<bool>& done) {
  const Message* message = nullptr;
  for (Backoff backoff; (message = from.receive()) == nullptr; backoff.pause()) {
    if (done.load(std::memory_order_relaxed)) return false;
  }
  Message* answer = to.reserve(0);
  answer->values = message->values;
  from.release(message);
  to.send(answer);
  return true;
}

void queue_round_trip(benchmark::State& state) {
  Mailbox out(1, 1, state.range(0));
  Mailbox back(1, 1, state.range(0));
  std::atomic<bool> done{false};
  std::thread other([&] {
    while (relay(out, back, done)) {
    }
  });
  out.send(out.reserve(0));
  while (state.KeepRunning()) relay(back, out, done);
  done = true;
  other.join();
}

/// Reads block after block, while another thread does the same with writes if the second argument
/// says so.
void dual_memory_read(benchmark::State& state) {
  constexpr Index blocks = 400;
  const Index size = state.range(0);
  const std::vector<double> ones(blocks * size, 1);
  DualMemory memory(blocks, ones);
  std::atomic<bool> done{state.range(1) == 0};
  std::thread writer([&] {
    for (Index id = 0; !done.load(std::memory_order_relaxed); id = (id + 7) % blocks) {
      memory.write(id, {id * size, size}, ones.data());
    }
  });
  std::vector<double> values(size);
  for (Index id = 0; state.KeepRunning(); id = (id + 1) % blocks) {
    memory.read(id, {id * size, size}, values.data());
    benchmark::ClobberMemory();
  }
  done = true;
  writer.join();
}

BENCHMARK(queue_round_trip)->ArgName("block")->Arg(1)->Arg(50)->UseRealTime();
BENCHMARK(dual_memory_read)->ArgNames({"block", "writer"})->ArgsProduct({{1, 50}, {0, 1}});

}  // namespace
}  // namespace arpdc
