#include "parallel/communicator.hpp"

#include <gtest/gtest.h>

#include "core/profile.hpp"
#include "support/errors.hpp"
#include "support/world.hpp"

namespace hdmr_adp::testing {

TEST(CommunicatorOnRanks, SumMatchesTheClosedForm) {
  std::vector<std::int64_t> values{world().rank() + 1};
  world().sum(values);
  EXPECT_EQ(values[0], world().size() * (world().size() + 1) / 2);
}

TEST(CommunicatorOnRanks, MergeCompletesAnArrayFilledInParts) {
  std::vector<double> values(10, 0.0);
  for (int i = world().rank(); i < 10; i += world().size()) values[i] = -0.1 * i;
  world().merge(std::span(values));
  for (int i = 0; i < 10; ++i) EXPECT_EQ(values[i], -0.1 * i);
}

TEST(CommunicatorOnRanks, AllGatherKeepsRankOrderWhenARankHasNothing) {
  const std::vector<int> mine(world().rank(), world().rank());
  std::vector<int> expected;
  for (int rank = 0; rank < world().size(); ++rank) expected.insert(expected.end(), rank, rank);
  EXPECT_EQ(world().all_gather(std::span(mine)), expected);
}

TEST(CommunicatorOnRanks, TheCriticalPathAddsUpWhatRanksDoInTurn) {
  constexpr double kTurnSeconds = 0.01;
  profile() = Profile();
  world().restart_cpu_times();
  for (int turn = 0; turn < world().size(); ++turn) {
    const double end = thread_cpu_seconds() + (turn == world().rank() ? kTurnSeconds : 0.0);
    world().together([&] {
      while (thread_cpu_seconds() < end) continue;
    });
  }
  const CpuTimes times = world().cpu_times();
  EXPECT_GE(times.critical_path, 0.99 * kTurnSeconds * world().size());
  EXPECT_GE(times.total, times.critical_path);
}

TEST(CommunicatorOnRanks, AnErrorOnOneRankReachesAll) {
  const auto fail_on_last = [] {
    if (world().rank() == world().size() - 1) throw InputError("from the last rank");
  };
  EXPECT_EQ(input_error_of([&] { world().together(fail_on_last); }), "from the last rank");
}

}  // namespace hdmr_adp::testing
