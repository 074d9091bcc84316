#include "kernels/buffer.hpp"

#include <sys/mman.h>

#include <cstdint>

namespace arpdc {
namespace {

constexpr std::size_t huge_page = std::size_t{2} << 20;
constexpr std::align_val_t cache_line{64};

#if defined(__SANITIZE_ADDRESS__) || defined(ARPDC_SANITIZED)
// The sanitizers guard only what the ordinary allocator hands out.
bool is_mapped(std::size_t /*bytes*/) { return false; }
#else
bool is_mapped(std::size_t bytes) { return bytes >= huge_page / 2; }
#endif

std::size_t round_up(std::size_t bytes) { return (bytes + huge_page - 1) / huge_page * huge_page; }

}  // namespace

void* allocate_pages(std::size_t bytes) {
  if (!is_mapped(bytes)) return ::operator new(bytes, cache_line);

  // Map one huge page more than needed, then trim both ends to huge-page boundaries.
  const std::size_t length = round_up(bytes);
  void* mapping =
      mmap(nullptr, length + huge_page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapping == MAP_FAILED) throw std::bad_alloc();
  const auto address = reinterpret_cast<std::uintptr_t>(mapping);
  const std::size_t lead = round_up(address) - address;
  char* memory = static_cast<char*>(mapping) + lead;
  if (lead > 0) munmap(mapping, lead);
  munmap(memory + length, huge_page - lead);
  prefer_huge_pages(memory, length);
  return memory;
}

void prefer_huge_pages([[maybe_unused]] void* memory, [[maybe_unused]] std::size_t bytes) noexcept {
#ifdef MADV_HUGEPAGE
  const auto address = reinterpret_cast<std::uintptr_t>(memory);
  const std::size_t lead = round_up(address) - address;
  if (bytes < lead + huge_page) return;
  madvise(static_cast<char*>(memory) + lead, (bytes - lead) / huge_page * huge_page, MADV_HUGEPAGE);
#endif
}

void release_pages(void* memory, std::size_t bytes) noexcept {
  if (is_mapped(bytes)) {
    munmap(memory, round_up(bytes));
  } else {
    ::operator delete(memory, cache_line);
  }
}

}  // namespace arpdc
