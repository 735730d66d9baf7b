#include "io/mounts.hpp"

#include <gmock/gmock.h>

#include <sstream>

namespace hdmr_adp::testing {
namespace {

std::string lock_option_at(const std::string& path) {
  std::istringstream mounts(
      "30 1 0:30 / /scratch/fast rw shared:3 - lustre mds@tcp:/fast rw,flock,lazystatfs\n"
      "20 1 8:1 / / rw - ext4 /dev/sda1 rw\n"
      "31 1 0:31 / /scratch rw shared:4 - lustre mds@tcp:/slow rw,localflock,lazystatfs\n"
      "32 1 0:32 / /old\\040home rw - nfs server:/a rw,vers=3,nolock,local_lock=all\n"
      "33 1 0:33 / /home rw - nfs server:/b rw,vers=3,nolock,local_lock=all\n"
      "34 33 0:34 / /home rw - nfs4 server:/c rw,vers=4.2,local_lock=flock\n"
      "35 1 0:35 / /work rw - nfs4 server:/d rw,vers=4.2,local_lock=posix\n");
  return local_lock_option(mounts, path);
}

TEST(Mounts, OptionsThatKeepLocksOnOneNodeAreFound) {
  EXPECT_EQ(lock_option_at("/scratch/me/a.h5"), "localflock");
  EXPECT_EQ(lock_option_at("/old home/a.h5"), "nolock");
  EXPECT_EQ(lock_option_at("/work/a.h5"), "local_lock=posix");
}

TEST(Mounts, OnlyTheMountThatHoldsThePathCounts) {
  for (const char* path : {"/a.h5", "/scratch/fast/a.h5", "/scratch2/a.h5", "/home/a.h5"}) {
    EXPECT_EQ(lock_option_at(path), "") << path;
  }
}

}  // namespace
}  // namespace hdmr_adp::testing
