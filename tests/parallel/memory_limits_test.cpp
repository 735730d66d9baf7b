#include "parallel/memory_limits.hpp"

#include <gmock/gmock.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include <cmath>
#include <fstream>

#include "parallel/memory.hpp"
#include "support/scratch_folder.hpp"

namespace hdmr_adp::testing {
namespace {

class MemoryLimits : public ::testing::Test {
 protected:
  void write(const std::string& path, const std::string& text) {
    std::filesystem::create_directories(std::filesystem::path(root_.file(path)).parent_path());
    std::ofstream(root_.file(path)) << text;
  }
  std::string root() const { return root_.file(""); }

 private:
  ScratchFolder root_;
};

TEST_F(MemoryLimits, AGroupOfVersion2CountsItsUseButNotItsPageCache) {
  write("proc/self/cgroup", "0::/job/step\n");
  write("sys/fs/cgroup/job/step/memory.max", "max\n");
  EXPECT_TRUE(std::isinf(control_group_free_bytes(root())));
  write("sys/fs/cgroup/job/memory.max", "1000\n");
  write("sys/fs/cgroup/job/memory.current", "900\n");
  write("sys/fs/cgroup/job/memory.stat",
        "anon 300\nfile 600\nshmem 100\ninactive_file 350\nactive_file 150\n");
  EXPECT_EQ(control_group_free_bytes(root()), 600);
}

TEST_F(MemoryLimits, AGroupOfVersion1CountsTheGroupsBelowIt) {
  write("proc/self/cgroup", "5:cpu:/other\n4:blkio,memory:/job\n0::/\n");
  write("sys/fs/cgroup/memory/other/memory.limit_in_bytes", "1\n");
  write("sys/fs/cgroup/memory/job/memory.limit_in_bytes", "1000\n");
  write("sys/fs/cgroup/memory/job/memory.usage_in_bytes", "900\n");
  write("sys/fs/cgroup/memory/job/memory.stat",
        "inactive_file 1\nactive_file 2\ntotal_inactive_file 30\ntotal_active_file 20\n");
  EXPECT_EQ(control_group_free_bytes(root()), 150);
}

TEST_F(MemoryLimits, TheGroupWithLeastLeftDecides) {
  write("proc/self/cgroup", "0::/job\n");
  write("sys/fs/cgroup/job/memory.max", "500\n");
  write("sys/fs/cgroup/memory.max", "1000\n");
  write("sys/fs/cgroup/memory.current", "800\n");
  EXPECT_EQ(control_group_free_bytes(root()), 200);
  write("sys/fs/cgroup/memory.current", "1200\n");
  EXPECT_EQ(control_group_free_bytes(root()), 0);
}

TEST_F(MemoryLimits, ANodeOffersWhatTheKernelCallsAvailable) {
  write("proc/meminfo", "MemTotal: 9 kB\nMemFree: 1 kB\nMemAvailable: 4 kB\n");
  EXPECT_EQ(node_free_bytes(root()), 4096);
}

TEST_F(MemoryLimits, WhatIsMappedCountsAgainstTheAddressSpace) {
  constexpr std::size_t kMapped = std::size_t{1} << 28;
  rlimit before{};
  getrlimit(RLIMIT_AS, &before);
  const rlimit finite{std::min(before.rlim_max, rlim_t{1} << 50), before.rlim_max};
  ASSERT_EQ(setrlimit(RLIMIT_AS, &finite), 0);
  const double room = address_space_free_bytes();
  void* mapping = mmap(nullptr, kMapped, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  EXPECT_NEAR(room - address_space_free_bytes(), kMapped, 1e7);
  munmap(mapping, kMapped);
  setrlimit(RLIMIT_AS, &before);
}

TEST_F(MemoryLimits, AGivenLimitStands) { EXPECT_EQ(bytes_per_rank(2.5, Communicator()), 2.5e6); }

}  // namespace
}  // namespace hdmr_adp::testing
