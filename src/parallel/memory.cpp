#include "parallel/memory.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <memory>

#include "parallel/memory_limits.hpp"

namespace hdmr_adp {

double bytes_per_rank(std::optional<double> limit_megabytes, const Communicator& comm) {
  if (limit_megabytes) return *limit_megabytes * 1e6;
  const double shared = std::min(node_free_bytes(), control_group_free_bytes());
  return -comm.max(-std::min(shared / comm.ranks_on_node(), address_space_free_bytes()));
}

void ask_for_huge_pages(void* start, std::size_t bytes) {
  constexpr std::size_t kHugePage = std::size_t{1} << 21;
  if (std::align(kHugePage, kHugePage, start, bytes) != nullptr && bytes >= 2 * kHugePage) {
    madvise(start, bytes / kHugePage * kHugePage, MADV_HUGEPAGE);
  }
}

}  // namespace hdmr_adp
