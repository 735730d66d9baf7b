#include "api/blas_threads.hpp"

#include <gmock/gmock.h>
#include <sys/resource.h>
#include <unistd.h>

#include <cstdio>
#include <stdexcept>

#include "parallel/memory_limits.hpp"

namespace hdmr_adp::testing {
namespace {

[[noreturn]] void reserve_with_room(double bytes) {
  rlimit limit{};
  getrlimit(RLIMIT_AS, &limit);
  limit.rlim_cur = std::min(limit.rlim_max, rlim_t{1} << 50);
  setrlimit(RLIMIT_AS, &limit);
  limit.rlim_cur -= static_cast<rlim_t>(address_space_free_bytes() - bytes);
  setrlimit(RLIMIT_AS, &limit);
  alarm(60);
  try {
    reserve_blas_buffer();
    _exit(0);
  } catch (const std::runtime_error& error) {
    std::fputs(error.what(), stderr);
    _exit(1);
  }
}

TEST(BlasBuffer, IsRefusedWithTheFiguresIfThereIsNoRoom) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");  // a new process, which has no buffer yet
  EXPECT_EXIT(reserve_with_room(50e6), ::testing::ExitedWithCode(1),
              "needs 135 MB.*50 MB are left");
  EXPECT_EXIT(reserve_with_room(1e12), ::testing::ExitedWithCode(0), "");
}

}  // namespace
}  // namespace hdmr_adp::testing
