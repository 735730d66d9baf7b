#include "policy/simulation.hpp"

#include <gmock/gmock.h>

#include <cmath>

#include "core/statistics.hpp"
#include "policy/baselines.hpp"
#include "support/coin_model.hpp"
#include "support/world.hpp"

namespace hdmr_adp::testing {
namespace {

SimulationSummary never_bet(const SimulationOptions& options, const Communicator& comm = {},
                            const SimulationHooks& hooks = {}) {
  const CoinModel model(0.25);
  return simulate(model, *make_noop_decider(model), options, comm, hooks);
}

TEST(Simulation, MeanAndIntervalMatchTheClosedForm) {
  const SimulationSummary summary = never_bet({.episodes = 40000});
  const double deviation = std::sqrt(0.25 * 0.75 * (0.25 + 0.0625 + 1.0));
  EXPECT_NEAR(summary.ci95, 1.96 * deviation / 200.0, 1e-4);
  EXPECT_NEAR(summary.mean_total, 1.75 * 0.25, 2.0 * summary.ci95);
  EXPECT_DOUBLE_EQ(summary.mean_per_step, summary.mean_total / 3.0);
}

TEST(Simulation, StationaryRunsHaveNoDiscountAndSkipTheWarmUp) {
  const SimulationSummary run = never_bet({.episodes = 8, .stationary = true, .steps = 5000});
  EXPECT_NEAR(run.mean_per_step, 0.25, 2.0 * run.ci95_per_step);
  EXPECT_LT(run.ci95_per_step, 0.01);
  // The first step always shows tails.
  EXPECT_EQ(never_bet({.episodes = 99, .stationary = true, .steps = 1, .warmup = 0}).mean_total, 0);
  EXPECT_GT(never_bet({.episodes = 99, .stationary = true, .steps = 1, .warmup = 1}).mean_total, 0);
}

TEST(Simulation, StudentQuantilesMatchTheTables) {
  EXPECT_NEAR(student_quantile_975(1), 12.706, 1e-3);
  EXPECT_NEAR(student_quantile_975(8), 2.3060, 1e-4);
  EXPECT_NEAR(student_quantile_975(30), 2.0423, 1e-4);
  EXPECT_TRUE(std::isnan(never_bet({.episodes = 1}).ci95));
}

TEST(SimulationOnRanks, HasTheBitsOfOneRank) {
  for (const std::int64_t episodes : {2, 65, 1000}) {
    const SimulationSummary alone = never_bet({.episodes = episodes});
    const SimulationSummary shared = never_bet({.episodes = episodes}, world());
    EXPECT_EQ(shared.mean_total, alone.mean_total);
    EXPECT_EQ(shared.ci95, alone.ci95);
  }
}

TEST(SimulationOnRanks, TheTraceIsInOrderAndAddsUpToTheMean) {
  constexpr int kEpisodes = 150;
  std::vector<std::pair<std::int64_t, std::int64_t>> places;
  double total = 0.0;
  const auto trace = [&](const TracedStep& step) {
    places.emplace_back(step.episode, step.step);
    EXPECT_EQ(step.payoff, (step.action.empty() ? 8 : 1) * step.state[0]);
    total += std::pow(0.5, step.step) * step.payoff;
  };
  const SimulationSummary traced = never_bet({.episodes = kEpisodes}, world(), {{}, trace});
  EXPECT_EQ(traced.mean_total, never_bet({.episodes = kEpisodes}).mean_total);
  EXPECT_TRUE(std::ranges::is_sorted(places));
  EXPECT_NEAR(total / kEpisodes, world().is_root() ? traced.mean_total : 0.0, 1e-12);
}

}  // namespace
}  // namespace hdmr_adp::testing
