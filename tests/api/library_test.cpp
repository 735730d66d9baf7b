#include <gmock/gmock.h>

#include <cmath>

#include "hdmr_adp/hdmr_adp.hpp"
#include "support/coin_model.hpp"
#include "support/errors.hpp"
#include "support/scratch_folder.hpp"
#include "support/world.hpp"

namespace hdmr_adp::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

class Library : public ::testing::Test {
 protected:
  Library() {
    options.method = Method::exact;
    run.output = folder.file("coin.h5");
  }

  const CoinModel model{0.25};
  const ScratchFolder folder;
  SolveOptions options;
  RunOptions run;
};

TEST_F(Library, SolvesDecidesAndSimulatesWithoutMpi) {
  EXPECT_DOUBLE_EQ(solve(model, options, run).predicted_total, 2.5 * 0.25);
  Policy policy(model, run.output);
  const Decision decision = policy.decide(2, std::array<Value, 1>{1});
  EXPECT_THAT(decision.action, ElementsAre(1));
  EXPECT_DOUBLE_EQ(decision.value, 2.0 + 0.5 * 8.0 * 0.25);
  const SimulationSummary simulation = policy.simulate();
  EXPECT_NEAR(simulation.mean_total, 2.5 * 0.25, 2.0 * simulation.ci95);
}

TEST_F(Library, ABatchGetsTheAnswersOfSingleDecisions) {
  solve(model, options, run);
  Policy policy(model, run.output);
  std::vector<Value> states(150);
  for (std::size_t i = 0; i < states.size(); i += 3) states[i] = 1;
  std::vector<Value> actions(states.size());
  std::vector<double> values(states.size());
  policy.decide(2, states, actions, values);
  for (std::size_t i = 0; i < states.size(); ++i) {
    const Decision single = policy.decide(2, Values(states).subspan(i, 1));
    EXPECT_THAT(single.action, ElementsAre(actions[i]));
    EXPECT_EQ(single.value, values[i]);
  }
  actions.pop_back();
  EXPECT_THAT(input_error_of([&] { policy.decide(2, states, actions, values); }),
              HasSubstr("room for 150 action values"));
}

TEST_F(Library, DecidesOnNumbersAsOnValues) {
  solve(model, options, run);
  Policy policy(model, run.output);
  std::array<double, 2> actions{}, values{};
  policy.decide_numbers(2, std::array{0.0, 1.0}, actions, values);
  EXPECT_EQ(actions[1], 1.0);
  EXPECT_DOUBLE_EQ(values[1], 2.0 + 0.5 * 8.0 * 0.25);
  EXPECT_THAT(input_error_of([&] {
                policy.decide_numbers(2, std::array{0.0, 0.5}, actions, values);
              }),
              HasSubstr("is 0.5"));
}

TEST_F(Library, SolvesWithNoHorizon) {
  const CoinModel endless(0.25, kNoHorizon, 1.0);
  const SolveSummary summary = solve(endless, options, run);
  EXPECT_EQ(summary.criterion, Criterion::average);
  EXPECT_TRUE(std::isnan(summary.predicted_total));
  EXPECT_NEAR(*summary.predicted_per_step, 0.5, *summary.error_bound + 1e-12);
  Policy policy(endless, run.output);
  EXPECT_NEAR(policy.decide(1000000, std::array<Value, 1>{1}).value, 2.0, 1e-8);
  const SimulationSummary simulation = policy.simulate({.steps = 500, .warmup = 1});
  EXPECT_NEAR(simulation.mean_per_step, 0.5, 2.0 * simulation.ci95_per_step);
  EXPECT_THAT(input_error_of([&] { Policy(CoinModel(0.3, kNoHorizon, 1.0), run.output); }),
              HasSubstr("distribution differs"));
}

TEST_F(Library, RefusesABadStageOrState) {
  solve(model, options, run);
  Policy policy(model, run.output);
  const auto error = [&](int stage, const std::vector<Value>& state) {
    return input_error_of([&] { policy.decide(stage, state); });
  };
  EXPECT_THAT(error(3, {0}), HasSubstr("from 0 to 2"));
  EXPECT_THAT(error(0, {2}), HasSubstr("'heads' is 2"));
  EXPECT_THAT(error(0, {0, 0}), HasSubstr("has 2 values"));
}

TEST_F(Library, TellsModelsApartByBehaviourButNotByRounding) {
  solve(model, options, run);
  EXPECT_THAT(input_error_of([&] { const Policy policy(CoinModel(0.2501), run.output); }),
              HasSubstr("distribution differs"));
  EXPECT_NO_THROW(Policy(CoinModel(0.25 + 1e-15), run.output));
  EXPECT_THAT(input_error_of([&] { const Policy policy(run.output); }), HasSubstr("its own model"));
}

TEST_F(Library, GoesOnAfterAStopRequest) {
  run.stop_requested = [] { return true; };
  EXPECT_THROW(solve(model, options, run), Interrupted);
  run.stop_requested = nullptr;
  EXPECT_THAT(input_error_of([&] { solve(model, options, run); }), HasSubstr("already exists"));
  run.if_exists = IfExists::restart;
  const std::uint64_t resumed = solve(model, options, run).policy_hash;
  run.if_exists = IfExists::overwrite;
  EXPECT_EQ(solve(model, options, run).policy_hash, resumed);
}

TEST_F(Library, NamesABadOptionWithItsValueAndRule) {
  options.phi = 1.5;
  EXPECT_EQ(input_error_of([&] { solve(model, options, run); }),
            "phi is 1.5; it must be from 0 to 1");
  EXPECT_THAT(folder.listing(), ElementsAre());
}

using LibraryOnRanks = Library;

TEST_F(LibraryOnRanks, KeepsToTheCallersCommunicator) {
  if (world().size() == 1) {
    GTEST_SKIP() << "needs mpirun";
  }
  // Two groups solve different models at once, each into the folder of its own first rank.
  const int group = world().rank() % 2;
  MPI_Comm half = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, group, world().rank(), &half);
  const double heads = group == 0 ? 0.25 : 0.5;
  EXPECT_DOUBLE_EQ(solve(CoinModel(heads), options, run, half).predicted_total, 2.5 * heads);
  MPI_Comm_free(&half);
}

}  // namespace
}  // namespace hdmr_adp::testing
