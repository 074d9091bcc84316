#pragma once

#include <cstddef>
#include <new>
#include <utility>
#include <vector>

namespace arpdc {

/// Memory aligned to a cache line, and on huge pages when large. Throws std::bad_alloc.
void* allocate_pages(std::size_t bytes);
void release_pages(void* memory, std::size_t bytes) noexcept;

class Team;

/// Has the team map other memory that is about to be filled for the first time, on huge pages where
/// they fit. Mapping a page takes far longer than filling it.
void map_pages(void* memory, std::size_t bytes, Team& team);

template <class T>
struct PageAllocator {
  using value_type = T;

  PageAllocator() = default;
  template <class U>
  PageAllocator(const PageAllocator<U>& /*other*/) {}

  T* allocate(std::size_t count) { return static_cast<T*>(allocate_pages(count * sizeof(T))); }
  void deallocate(T* memory, std::size_t count) noexcept {
    release_pages(memory, count * sizeof(T));
  }

  template <class U>
  void construct(U* place) {
    ::new (static_cast<void*>(place)) U;
  }
  template <class U, class... Arguments>
  void construct(U* place, Arguments&&... arguments) {
    ::new (static_cast<void*>(place)) U(std::forward<Arguments>(arguments)...);
  }

  bool operator==(const PageAllocator&) const = default;
};

/// A vector for bulk data. `Buffer<T>(n)` and `resize(n)` leave new elements unset, so that the
/// threads that fill them are the first to touch their pages.
template <class T>
using Buffer = std::vector<T, PageAllocator<T>>;

}  // namespace arpdc
