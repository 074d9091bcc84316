#include "parallel/mailbox.hpp"

#include <tbb/concurrent_queue.h>
#include <tbb/null_mutex.h>
#include <tbb/spin_mutex.h>
#include <tbb/version.h>

#include <atomic>
#include <cstddef>
#include <type_traits>

namespace arpdc {
namespace {

// Before oneTBB 2021.10 the queue counts on x86's ordering of loads, which ARM and POWER do not
// give. There, one thread uses it at a time.
#if TBB_INTERFACE_VERSION < 12100 && !defined(__x86_64__) && !defined(__i386__)
using QueueMutex = tbb::spin_mutex;
#else
using QueueMutex = tbb::null_mutex;
#endif

/// Equal pages that any thread may take and give back.
class PagePool {
 public:
  static constexpr std::size_t page_bytes = 512;

  explicit PagePool(std::size_t count) : pages_(count) {}

  void* take() {
    for (std::size_t k = 0;; k = (k + 1) % pages_.size()) {
      if (!pages_[k].taken.exchange(true, std::memory_order_acquire)) return &pages_[k];
    }
  }
  static void give_back(void* page) {
    static_cast<Page*>(page)->taken.store(false, std::memory_order_release);
  }

 private:
  struct alignas(128) Page {
    std::byte bytes[page_bytes] = {};
    std::atomic<bool> taken{false};
  };
  std::vector<Page> pages_;
};

template <class T>
struct PoolAllocator {
  using value_type = T;

  explicit PoolAllocator(PagePool* source) : pool(source) {}
  template <class U>
  PoolAllocator(const PoolAllocator<U>& other) : pool(other.pool) {}

  /// Whatever does not fit a page is the queue's fixed part, which some versions of TBB ask for.
  static bool pooled(std::size_t count) { return count * sizeof(T) <= PagePool::page_bytes; }

  T* allocate(std::size_t count) {
    return pooled(count) ? static_cast<T*>(pool->take()) : std::allocator<T>().allocate(count);
  }
  void deallocate(T* memory, std::size_t count) {
    pooled(count) ? PagePool::give_back(memory) : std::allocator<T>().deallocate(memory, count);
  }
  bool operator==(const PoolAllocator&) const = default;

  PagePool* pool;
};

struct alignas(64) Slot : Message {
  // Set by the owning worker; the master's release hands the contents back to it.
  mutable std::atomic<bool> in_use{false};
};

}  // namespace

struct Mailbox::State {
  // The queue spreads items over 8 lanes, each with a part-used page at either end. One more page
  // for each slot is more than the items between them can fill.
  explicit State(std::size_t count)
      : slots(count), pages(count + 32), queue(PoolAllocator<std::int32_t>(&pages)) {}

  std::vector<Slot> slots;
  PagePool pages;
  tbb::concurrent_queue<std::int32_t, PoolAllocator<std::int32_t>> queue;
  QueueMutex mutex;
};

Mailbox::Mailbox(int workers, Index max_blocks, Index max_values)
    : state_(std::make_unique<State>(workers * slots_per_worker)) {
  for (Slot& slot : state_->slots) {
    slot.blocks.reserve(max_blocks);
    slot.values.resize(max_values);
  }
}

Mailbox::~Mailbox() = default;

Message* Mailbox::reserve(int worker) {
  for (int k = 0; k < slots_per_worker; ++k) {
    Slot& slot = state_->slots[worker * slots_per_worker + k];
    if (!slot.in_use.load(std::memory_order_acquire)) {
      slot.in_use.store(true, std::memory_order_relaxed);
      return &slot;
    }
  }
  return nullptr;
}

void Mailbox::send(Message* message) {
  const QueueMutex::scoped_lock lock(state_->mutex);
  state_->queue.push(static_cast<std::int32_t>(static_cast<Slot*>(message) - state_->slots.data()));
}

const Message* Mailbox::receive() {
  // A master that took the mutex just to poll would keep the workers from it.
  if (std::is_same_v<QueueMutex, tbb::spin_mutex> && state_->queue.empty()) return nullptr;
  const QueueMutex::scoped_lock lock(state_->mutex);
  std::int32_t slot = 0;
  return state_->queue.try_pop(slot) ? &state_->slots[slot] : nullptr;
}

void Mailbox::release(const Message* message) {
  static_cast<const Slot*>(message)->in_use.store(false, std::memory_order_release);
}

}  // namespace arpdc
