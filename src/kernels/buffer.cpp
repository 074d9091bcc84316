#include "kernels/buffer.hpp"
#include "kernels/page_reuse.hpp"

#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <cstdint>
#include <mutex>

#include "parallel/team.hpp"

namespace arpdc {
namespace {

constexpr std::size_t huge_page = std::size_t{2} << 20;
constexpr std::size_t largest_rounded = std::size_t{1} << 30;
constexpr std::align_val_t cache_line{64};

#if defined(__SANITIZE_ADDRESS__) || defined(ARPDC_SANITIZED)
// The sanitizers guard only what the ordinary allocator hands out.
bool is_mapped(std::size_t /*bytes*/) { return false; }
#else
bool is_mapped(std::size_t bytes) { return bytes >= huge_page / 2; }
#endif

std::size_t round_up(std::size_t bytes) { return (bytes + huge_page - 1) / huge_page * huge_page; }

std::size_t lead_to_huge_page(const void* memory) {
  const auto address = reinterpret_cast<std::uintptr_t>(memory);
  return round_up(address) - address;
}

void prefer_huge_pages([[maybe_unused]] void* memory, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  const std::size_t lead = lead_to_huge_page(memory);
  if (bytes < lead + huge_page) return;
  madvise(static_cast<char*>(memory) + lead, (bytes - lead) / huge_page * huge_page, MADV_HUGEPAGE);
#endif
}

/// Lengths come in four sizes to a doubling, so that a mapping often suits another request.
std::size_t length_for(std::size_t bytes) {
  const std::size_t step = std::max(huge_page, std::bit_floor(bytes) / 4);
  return bytes > largest_rounded ? round_up(bytes) : (bytes + step - 1) / step * step;
}

/// Mappings that were released while a PageReuse lives.
class SparePages {
 public:
  void* take(std::size_t length) {
    const std::scoped_lock lock(mutex_);
    for (auto spare = spares_.rbegin(); spare != spares_.rend(); ++spare) {
      if (spare->length != length) continue;
      void* const memory = spare->memory;
      spares_.erase(std::next(spare).base());
      return memory;
    }
    // Spares must add little to the peak when more memory is mapped.
    std::size_t kept = 0;
    drop_if([&](const Spare& spare) {
      const bool fits = kept + spare.length <= most_kept_bytes;
      kept += fits ? spare.length : 0;
      return !fits;
    });
    return nullptr;
  }

  void give(void* memory, std::size_t length) {
    const std::scoped_lock lock(mutex_);
    if (users_ == 0 || spares_.size() == spares_.capacity()) {
      munmap(memory, length);
    } else {
      spares_.push_back({memory, length});
    }
  }

  void add_user(int change) {
    const std::scoped_lock lock(mutex_);
    spares_.reserve(most_spares);
    users_ += change;
    if (change < 0) drop_if([](const Spare&) { return true; });
  }

 private:
  static constexpr std::size_t most_kept_bytes = 8 * huge_page;
  static constexpr std::size_t most_spares = 32;

  struct Spare {
    void* memory;
    std::size_t length;
  };

  template <class Test>
  void drop_if(const Test& test) {
    std::erase_if(spares_, [&](const Spare& spare) {
      return test(spare) && munmap(spare.memory, spare.length) == 0;
    });
  }

  std::mutex mutex_;
  std::vector<Spare> spares_;
  int users_ = 0;
};

SparePages& spare_pages() {
  // Never destroyed, since buffers with static lifetimes may be released after it would be.
  static SparePages& spares = *new SparePages;
  return spares;
}

}  // namespace

PageReuse::PageReuse() { spare_pages().add_user(1); }
PageReuse::~PageReuse() { spare_pages().add_user(-1); }

void return_free_memory() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

void* allocate_pages(std::size_t bytes) {
  if (!is_mapped(bytes)) return ::operator new(bytes, cache_line);

  const std::size_t length = length_for(bytes);
  if (void* const spare = spare_pages().take(length)) return spare;
  // Map one huge page more than needed, then trim both ends to huge-page boundaries.
  void* mapping =
      mmap(nullptr, length + huge_page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapping == MAP_FAILED) throw std::bad_alloc();
  const std::size_t lead = lead_to_huge_page(mapping);
  char* memory = static_cast<char*>(mapping) + lead;
  if (lead > 0) munmap(mapping, lead);
  munmap(memory + length, huge_page - lead);
  prefer_huge_pages(memory, length);
  return memory;
}

void map_pages(void* memory, std::size_t bytes, [[maybe_unused]] Team& team) {
  if (bytes < huge_page) return;
  prefer_huge_pages(memory, bytes);
#ifdef MADV_POPULATE_WRITE
  if (team.share() == 1) return;
  // A task for each huge page, and for the small ones at either end. An old kernel refuses.
  static const Index page = sysconf(_SC_PAGESIZE);
  const auto lead = static_cast<Index>(lead_to_huge_page(memory));
  const auto length = static_cast<Index>(huge_page);
  const Index last = lead + (static_cast<Index>(bytes) - lead) / page * page;
  team.for_each(2 + (last - lead) / length, [&](Index k) {
    const Index begin = std::max(lead % page, lead + (k - 1) * length);
    const Index end = std::min(last, lead + k * length);
    madvise(static_cast<char*>(memory) + begin, end - begin, MADV_POPULATE_WRITE);
  });
#endif
}

void release_pages(void* memory, std::size_t bytes) noexcept {
  if (is_mapped(bytes)) {
    spare_pages().give(memory, length_for(bytes));
  } else {
    ::operator delete(memory, cache_line);
  }
}

}  // namespace arpdc
