#include "parallel/memory.hpp"

#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <limits>
#include <memory>
#include <string>

#include "core/keys.hpp"

namespace hdmr_adp {
namespace {

constexpr double kNoMemoryLimit = std::numeric_limits<double>::infinity();

double node_available_bytes() {
  std::ifstream file("/proc/meminfo");
  for (std::string word; file >> word;) {
    double kilobytes = 0.0;
    if (word == "MemAvailable:" && file >> kilobytes) return kilobytes * 1024;
  }
  return static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
}

// The least limit on a group or any group above it.
double least_group_limit(const std::string& root, std::string group, const std::string& name) {
  double least = kNoMemoryLimit;
  while (true) {
    std::string path = root;
    std::ifstream file(path.append(group).append("/").append(name));
    if (double bytes = 0.0; file >> bytes) least = std::min(least, bytes);
    const std::size_t slash = group.rfind('/');
    if (slash == std::string::npos) return least;
    group.resize(slash);
  }
}

double control_group_bytes() {
  double least = kNoMemoryLimit;
  std::ifstream file("/proc/self/cgroup");
  for (std::string line; std::getline(file, line);) {
    const std::string group = line.substr(line.find(':', line.find(':') + 1) + 1);
    if (line.starts_with("0::")) {
      least = std::min(least, least_group_limit("/sys/fs/cgroup", group, "memory.max"));
    } else if (line.find(":memory:") != std::string::npos) {
      least = std::min(least,
                       least_group_limit("/sys/fs/cgroup/memory", group, "memory.limit_in_bytes"));
    }
  }
  return least;
}

double address_space_bytes() {
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return kNoMemoryLimit;
  return static_cast<double>(limit.rlim_cur);
}

double ranks_on_this_node(const Communicator& comm) {
  std::array<char, 256> name{};
  gethostname(name.data(), name.size() - 1);
  const std::uint64_t node = hash_of(name);
  return static_cast<double>(std::ranges::count(comm.all_gather(std::span(&node, 1)), node));
}

}  // namespace

double bytes_per_rank(std::optional<double> limit_megabytes, const Communicator& comm) {
  if (limit_megabytes) return *limit_megabytes * 1e6;
  const double shared = std::min(node_available_bytes(), control_group_bytes());
  return -comm.max(-std::min(shared / ranks_on_this_node(comm), address_space_bytes()));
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
