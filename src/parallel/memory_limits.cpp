#include "parallel/memory_limits.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <limits>
#include <optional>

namespace hdmr_adp {
namespace {

constexpr double kNoMemoryLimit = std::numeric_limits<double>::infinity();

// What a version of control groups calls things. The counts include the groups below.
struct GroupNames {
  const char* mount;
  const char* limit;
  const char* use;
  const char* active_cache;
  const char* inactive_cache;
};

constexpr GroupNames kGroupsV1 = {"/sys/fs/cgroup/memory", "/memory.limit_in_bytes",
                                  "/memory.usage_in_bytes", "total_active_file",
                                  "total_inactive_file"};
constexpr GroupNames kGroupsV2 = {"/sys/fs/cgroup", "/memory.max", "/memory.current", "active_file",
                                  "inactive_file"};

std::optional<double> first_number_in(const std::string& path) {
  std::ifstream file(path);
  double number = 0.0;
  return file >> number ? std::optional(number) : std::nullopt;
}

std::optional<double> number_after(const std::string& key, const std::string& path) {
  std::ifstream file(path);
  for (std::string word; file >> word;) {
    if (double number = 0.0; word == key && file >> number) return number;
  }
  return std::nullopt;
}

double page_bytes() { return static_cast<double>(sysconf(_SC_PAGESIZE)); }

double free_in_group(const std::string& folder, const GroupNames& names) {
  const std::optional<double> limit = first_number_in(folder + names.limit);
  if (!limit) return kNoMemoryLimit;
  double used = first_number_in(folder + names.use).value_or(0.0);
  // The totals `file` and `cache` would not do: they include shared memory, which stays.
  for (const char* cache : {names.active_cache, names.inactive_cache}) {
    used -= number_after(cache, folder + "/memory.stat").value_or(0.0);
  }
  return *limit - std::clamp(used, 0.0, *limit);
}

double free_in_group_and_above(const std::string& root, std::string group,
                               const GroupNames& names) {
  const std::string mount = root + names.mount;
  double least = kNoMemoryLimit;
  while (true) {
    least = std::min(least, free_in_group(mount + group, names));
    const std::size_t slash = group.rfind('/');
    if (slash == std::string::npos) return least;
    group.resize(slash);
  }
}

}  // namespace

double node_free_bytes(const std::string& root) {
  const std::optional<double> kilobytes = number_after("MemAvailable:", root + "/proc/meminfo");
  return kilobytes ? *kilobytes * 1024
                   : static_cast<double>(sysconf(_SC_PHYS_PAGES)) * page_bytes();
}

double control_group_free_bytes(const std::string& root) {
  double least = kNoMemoryLimit;
  std::ifstream file(root + "/proc/self/cgroup");
  for (std::string id, controllers, group; std::getline(file, id, ':') &&
                                           std::getline(file, controllers, ':') &&
                                           std::getline(file, group);) {
    if (controllers.empty()) {
      least = std::min(least, free_in_group_and_above(root, group, kGroupsV2));
    } else if (controllers.find("memory") != std::string::npos) {
      least = std::min(least, free_in_group_and_above(root, group, kGroupsV1));
    }
  }
  return least;
}

double address_space_free_bytes() {
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return kNoMemoryLimit;
  const double mapped = first_number_in("/proc/self/statm").value_or(0.0) * page_bytes();
  return std::max(0.0, static_cast<double>(limit.rlim_cur) - mapped);
}

double resident_bytes() {
  double mapped_pages = 0.0;
  double resident_pages = 0.0;
  std::ifstream("/proc/self/statm") >> mapped_pages >> resident_pages;
  return resident_pages * page_bytes();
}

}  // namespace hdmr_adp
