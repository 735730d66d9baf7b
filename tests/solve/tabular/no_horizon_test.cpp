// Method exact and exact evaluation with no horizon, against linear algebra and published values.
#include <gmock/gmock.h>

#include "models/lost_sales.hpp"
#include "policy/baselines.hpp"
#include "policy/exact_evaluation.hpp"
#include "policy/exact_policy.hpp"
#include "solve/summary.hpp"
#include "solve/tabular/chain_models.hpp"
#include "solve/tabular/table_models.hpp"
#include "support/errors.hpp"
#include "support/world.hpp"

#include <numeric>

namespace hdmr_adp::testing {
namespace {

Summary solve_chain(const ChainTable& table, double discount) {
  return read_summary(
      solve_table(ChainModel(table, discount), options_for(Method::exact), world()));
}

std::string chain_refusal(const ChainTable& table, double discount) {
  return input_error_of([&] { solve_chain(table, discount); });
}

ChainMove surely(double loss, Value next) { return {loss, {{1.0, next}}}; }

// The action and the predicted loss in every state.
std::pair<std::vector<Value>, std::vector<double>> chain_decisions(Decider& decider, Value states) {
  std::vector<Coordinate> all(states);
  std::iota(all.begin(), all.end(), 0);
  std::vector<Coordinate> actions(states);
  std::vector<double> losses(states);
  decider.decide(0, all, std::vector<std::uint64_t>(states), actions, losses);
  return {{actions.begin(), actions.end()}, losses};
}

}  // namespace

TEST(NoHorizonOnRanks, ExactFindsTheBestOfAllStationaryPolicies) {
  constexpr int kStates = 5;
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    for (const double discount : {0.0, 0.9, 0.995, 1.0}) {
      SCOPED_TRACE(std::to_string(seed) + " at discount " + std::to_string(discount));
      const ChainTable table = random_chain(kStates, seed);
      const ChainModel model(table, discount);
      const double optimum = chain_optimum(table, discount);
      const Record record = solve_table(model, options_for(Method::exact), world());
      const Summary summary = read_summary(record);
      ASSERT_EQ(summary.predicted_per_step.has_value(), discount == 1.0);
      ASSERT_EQ(summary.predicted_total.has_value(), discount < 1.0);
      const double predicted =
          discount < 1.0 ? *summary.predicted_total : *summary.predicted_per_step;
      const double error_of_reference = discount < 1.0 ? 1e-10 : 1e-7;
      EXPECT_NEAR(predicted, optimum, *summary.error_bound + error_of_reference);
      EXPECT_LE(*summary.error_bound, 1e-9 * std::abs(predicted));

      const auto decider = make_exact_decider(model, record);
      const auto [actions, losses] = chain_decisions(*decider, kStates);
      EXPECT_NEAR(chain_policy_loss(table, actions, discount), optimum, 1e-6);
      EXPECT_NEAR(endless_loss(model, *decider, world()).loss, optimum, 2e-6);
      // The stored losses solve the optimality equation.
      for (int state = 0; state < kStates; ++state) {
        const ChainMove& move = table[state][actions[state]];
        double backup = move.loss - summary.predicted_per_step.value_or(0.0);
        for (const auto& [chance, next] : move.successors)
          backup += discount * chance * losses[next];
        EXPECT_NEAR(losses[state], backup, 1e-6);
      }
    }
  }
}

TEST(NoHorizonOnRanks, EvaluationMatchesALinearSolveOnAPeriodicChain) {
  const ChainTable table = random_chain(7, 1);
  for (const double discount : {0.5, 0.999999, 1.0}) {
    const ChainModel model(table, discount);
    const double truth = chain_policy_loss(table, std::vector<Value>(7, 0), discount);
    EXPECT_NEAR(endless_loss(model, *make_noop_decider(model), world()).loss, truth, 1e-8 * truth);
  }
}

TEST(NoHorizonOnRanks, AMeanOfZeroConverges) {
  const ChainTable drains = {{{3.0, {{0.7, 0}, {0.3, 1}}}}, {surely(0.0, 1)}};
  EXPECT_NEAR(*solve_chain(drains, 1.0).predicted_per_step, 0.0, 1e-12);
  const ChainTable cancels = {{surely(0.1, 1)}, {surely(0.2, 2)}, {surely(-0.3, 0)}};
  EXPECT_NEAR(*solve_chain(cancels, 1.0).predicted_per_step, 0.0, 1e-12);
}

TEST(NoHorizonOnRanks, AHugePenaltyDoesNotBlurTheAnswer) {
  ChainTable table = random_chain(4, 2);
  table[1][2] = surely(0.0, 4);
  table.push_back({surely(1e25, 0)});
  ChainTable mild = table;
  mild[4][0].loss = 1e3;
  EXPECT_NEAR(*solve_chain(table, 0.9).predicted_total, chain_optimum(mild, 0.9), 1e-6);
  EXPECT_NEAR(*solve_chain(table, 1.0).predicted_per_step, chain_optimum(mild, 1.0), 1e-6);
}

TEST(NoHorizonOnRanks, AOneOffCostPaysOffHoweverLarge) {
  const Summary summary = solve_chain({{surely(2.0, 0), surely(1e8, 1)}, {surely(1.0, 1)}}, 1.0);
  EXPECT_NEAR(*summary.predicted_per_step, 1.0, 1e-6);
  EXPECT_LT(*summary.iterations, 1000);
}

TEST(NoHorizonOnRanks, ATrapThatCanBeAvoidedDoesNotCount) {
  const ChainTable table = {
      {surely(-50.0, 2), {1.0, {{0.5, 0}, {0.5, 1}}}}, {surely(4.0, 0)}, {surely(2.5, 2)}};
  const Summary summary = solve_chain(table, 1.0);
  EXPECT_NEAR(*summary.predicted_per_step, 2.0, 1e-8);
  EXPECT_THAT(summary.warnings, ::testing::ElementsAre(::testing::HasSubstr("never enters")));
}

TEST(NoHorizonOnRanks, AMeanThatDependsOnLuckIsRefused) {
  const ChainTable table = {{{0.0, {{0.25, 1}, {0.75, 2}}}}, {surely(1.0, 1)}, {surely(3.0, 2)}};
  const std::string refusal = chain_refusal(table, 1.0);
  EXPECT_THAT(refusal, ::testing::HasSubstr("which group of states"));
  EXPECT_NEAR(*solve_chain(table, 0.5).predicted_total, 2.5, 1e-8);
}

TEST(NoHorizonOnRanks, RandomMultichainModelsAreRightOrRefused) {
  int answered = 0;
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    ChainTable table = random_chain(5, seed);
    table[4] = {surely(static_cast<double>(seed % 8), 4)};
    table[2] = {surely(3.5, 2)};
    try {
      EXPECT_NEAR(*solve_chain(table, 1.0).predicted_per_step, chain_optimum(table, 1.0), 1e-6)
          << seed;
      ++answered;
    } catch (const InputError& refusal) {
      EXPECT_THAT(refusal.what(), ::testing::HasSubstr("which group of states")) << seed;
    }
  }
  EXPECT_GT(answered, 20);
}

TEST(NoHorizon, AChainThatHardlyMixesIsRefused) {
  const ChainModel model({{{1.0, {{1 - 1e-10, 0}, {1e-10, 1}}}}, {surely(3.0, 1)}}, 1.0);
  EXPECT_THAT(input_error_of([&] { solve_table(model, options_for(Method::exact)); }),
              ::testing::HasSubstr("between 1.0000"));
}

TEST(NoHorizon, LostSalesGivesZipkinsOptima) {
  struct Case {
    const char *lead_time, *penalty;
    double optimum;
  };
  for (const Case known :
       {Case{"2", "4", 4.395}, {"3", "4", 4.599}, {"2", "19", 7.664}, {"3", "19", 8.363}}) {
    Parameters parameters({{"lead_time", known.lead_time}, {"penalty", known.penalty}}, kNoHorizon);
    const Record record = solve_table(*make_lost_sales(parameters), options_for(Method::exact));
    EXPECT_NEAR(record.real("summary/predicted_per_step"), known.optimum, 5e-4);
  }
}

TEST(NoHorizon, TooLittleMemoryIsRefusedAndALittleChangesNoBit) {
  const ChainModel model(random_chain(60, 3), 0.9);
  SolveOptions options = options_for(Method::exact);
  const std::uint64_t all_cached = solve_table(model, options).hash("policy/");
  options.memory_limit_megabytes = 0.02;
  EXPECT_EQ(solve_table(model, options).hash("policy/"), all_cached);
  options.memory_limit_megabytes = 0.002;
  EXPECT_THAT(input_error_of([&] { solve_table(model, options); }),
              ::testing::HasSubstr("of memory"));
}

}  // namespace hdmr_adp::testing
