// Counts calls of operator new between two rows of the history. A sanitizer brings its own.

#ifndef ARPDC_SANITIZED

#include <cstdlib>

#include "samples.hpp"

namespace {

std::atomic<long> allocations{0};

void* counted(std::size_t bytes, std::size_t alignment) {
  ++allocations;
  void* memory = std::aligned_alloc(alignment, (bytes / alignment + 1) * alignment);
  if (memory == nullptr) throw std::bad_alloc();
  return memory;
}

}  // namespace

void* operator new(std::size_t bytes) { return counted(bytes, 16); }
void* operator new(std::size_t bytes, std::align_val_t alignment) {
  return counted(bytes, static_cast<std::size_t>(alignment));
}
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t /*bytes*/) noexcept { std::free(memory); }
void operator delete(void* memory, std::align_val_t /*alignment*/) noexcept { std::free(memory); }

namespace arpdc {

TEST(Allocation, TheLoopAllocatesNothing) {
  const samples::KnownProgram known(1, 120, 10, 20);
  for (const Preset preset : {Preset::paper, Preset::automatic}) {
    for (const Method method : {Method::serial, Method::async, Method::sync}) {
      long first = 0;
      long last = 0;
      Index rows = 0;
      Options options{.method = method,
                      .preset = preset,
                      .threads = 2,
                      .tolerance = 1e-30,
                      .max_epochs = 300,
                      .finish = false};
      options.progress = [&](const Progress&) { (rows++ == 0 ? first : last) = allocations; };
      solve(known.program(), options);
      EXPECT_GT(first, 0);
      EXPECT_GT(rows, 10);
      EXPECT_EQ(last, first) << name(preset) << " " << name(method);
    }
  }
}

}  // namespace arpdc

#endif
