#include "parallel/memory.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <memory>

#include "core/keys.hpp"
#include "parallel/memory_limits.hpp"

namespace hdmr_adp {
namespace {

double ranks_on_this_node(const Communicator& comm) {
  std::array<char, 256> name{};
  gethostname(name.data(), name.size() - 1);
  const std::uint64_t node = hash_of(name);
  return static_cast<double>(std::ranges::count(comm.all_gather(std::span(&node, 1)), node));
}

}  // namespace

double bytes_per_rank(std::optional<double> limit_megabytes, const Communicator& comm) {
  if (limit_megabytes) return *limit_megabytes * 1e6;
  const double shared = std::min(node_free_bytes(), control_group_free_bytes());
  return -comm.max(-std::min(shared / ranks_on_this_node(comm), address_space_free_bytes()));
}

void resize_large(std::vector<double>& table, std::size_t size) {
  constexpr std::size_t kHugePage = std::size_t{1} << 21;
  table.reserve(size);
  void* start = table.data();
  std::size_t bytes = size * sizeof(double);
  if (std::align(kHugePage, kHugePage, start, bytes) != nullptr) {
    madvise(start, bytes / kHugePage * kHugePage, MADV_HUGEPAGE);
  }
  table.resize(size, 0.0);
}

}  // namespace hdmr_adp
