#include <layerfem/runtime/memory.h>

#include <layerfem/runtime/control_groups.h>
#include <layerfem/runtime/workers.h>

#include <malloc.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <memory>

namespace layerfem {
namespace {

constexpr std::size_t huge_page = 2 << 20; // Linux's, on x86-64
/// Below this, clearing huge pages costs more than it saves.
constexpr double least_worthwhile = 1e7;

bool owns_heap = false;

} // namespace

double memory_at_hand() {
  double bytes =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGE_SIZE));
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0)
    bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
  return std::min(bytes, own_group_limits().bytes) / sharing_processes();
}

void take_over_heap() {
#ifdef __GLIBC__
  owns_heap = mallopt(M_MMAP_MAX, 0) != 0 && mallopt(M_TRIM_THRESHOLD, -1) != 0 &&
              mallopt(M_ARENA_MAX, 1) != 0;
#endif
}

// The block stays part of the heap, and takes no memory until something is written to it.
void expect_memory_use(double bytes) {
  if (!owns_heap || bytes < least_worthwhile)
    return;
  auto size = static_cast<std::size_t>(std::min(4 * bytes, memory_at_hand() / 2));
  void *const block = std::malloc(size);
  if (void *start = block; block != nullptr && std::align(huge_page, 1, start, size) != nullptr)
    madvise(start, size - size % huge_page, MADV_HUGEPAGE);
  std::free(block);
}

} // namespace layerfem
