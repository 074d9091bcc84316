#pragma once

namespace arpdc {

/// While one of these lives, a large Buffer that is released keeps its pages for the next of its
/// size. Fresh pages must be cleared by the system, which takes longer than many uses of them.
class PageReuse {
 public:
  PageReuse();
  PageReuse(const PageReuse&) = delete;
  PageReuse& operator=(const PageReuse&) = delete;
  ~PageReuse();
};

/// Gives the system what the ordinary allocator has kept for each thread after it was freed.
void return_free_memory();

}  // namespace arpdc
