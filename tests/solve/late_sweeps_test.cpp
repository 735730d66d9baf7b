// Paths that only large fits take, on small models of every kind: the thresholds are lowered.
#include <gmock/gmock.h>

#include <cmath>

#include "parallel/records.hpp"
#include "rddl/sketch.hpp"
#include "solve/hdmr/hdmr_method.hpp"
#include "solve/hdmr/sweep_plan.hpp"
#include "solve/summary.hpp"
#include "support/world.hpp"

namespace hdmr_adp::testing {
namespace {

struct KindOfModel {
  std::string name;
  Sketch sketch;
};

const std::vector<KindOfModel> kKindsOfModel = {
    {"switches",
     {.fluents = "on(item) : {state-fluent, bool, default = true};",
      .actions = "go(item) : {action-fluent, bool, default = false};",
      .cpfs = "on'(?i) = go(?i) | (on(?i) ^ Bernoulli(0.7));",
      .reward = "sum_{?i : item} [WEIGHT(?i) * on(?i) - 0.6 * go(?i)]"}},
    {"many_actions",
     {.fluents = "x(item) : {state-fluent, int, default = 0};",
      .actions = "buy(item) : {action-fluent, int, default = 0};",
      .cpfs = "x'(?i) = max[0, min[9, x(?i) + buy(?i)] - Poisson(2)];",
      .reward = "sum_{?i : item} [WEIGHT(?i) * min[x(?i), 2] - 0.3 * buy(?i)]",
      .sections = "action-preconditions { forall_{?i : item} [buy(?i) >= 0 ^ buy(?i) <= 7]; };"}},
    {"clock",
     {.fluents = "x : {state-fluent, int, default = 0}; t : {state-fluent, int, default = 0};",
      .cpfs = "x' = max[0, min[4, x + go - Bernoulli(0.5)]]; t' = mod[t + 1, 20];",
      .reward = "min[x, 1] * t - go"}},
    {"rare_disaster", {.cpfs = "on' = ~go ^ Bernoulli(0.0001);", .reward = "-1000000 * on - go"}},
    {"unbounded_state",
     {.fluents = "x : {state-fluent, real, default = 3};",
      .cpfs = "x' = if (go) then x / 2 else x + Normal(0, 1);",
      .reward = "-x * x - go"}},
    {"real_action",
     {.fluents = "x : {state-fluent, real, default = 3};",
      .actions = "u : {action-fluent, real, default = 0};",
      .cpfs = "x' = x + u + Normal(0, 0.25);",
      .reward = "-x * x - u * u"}},
};

Tuning with_low_thresholds() {
  Tuning tuning;
  apply_changes(
      "table_share=0 first_work=3e6 late_states=100 terms_per_revised_stage=4 "
      "most_focus=1 rounds=4",
      tuning);
  return tuning;
}

TEST(LateSweepsOnRanks, BeatActingAtRandomOnEveryKindOfModel) {
  for (const auto& [name, sketch] : kKindsOfModel) {
    for (const int horizon : {12, kNoHorizon}) {
      SCOPED_TRACE(name + " with the horizon " + std::to_string(horizon));
      const RddlSource source{"test.rddl", sketch.text()};
      std::vector<std::string> warnings;
      const auto model = make_rddl_model({&source, 1}, {{"discount", "0.9"}}, horizon, warnings);
      SolveContext context(world(), {}, 300.0);
      const Record record = whole_record(
          solve_hdmr(*model, {.sweeps = 4}, context, nullptr, with_low_thresholds()), world());
      const Summary summary = read_summary(record);
      const std::vector<double>& random = record.get<double>("summary/baselines/random");
      EXPECT_EQ(summary.sweeps_done, 4);
      ASSERT_TRUE(std::isfinite(summary.simulated_ci95.value() + random[1]));
      EXPECT_GT(summary.simulated_total.value() + 2 * summary.simulated_ci95.value(),
                random[0] - 2 * random[1]);
    }
  }
}

TEST(LateSweepsOnRanks, ARevisionSharedByTheRanksGivesTheBitsOfOneRank) {
  const Sketch sketch{
      .fluents =
          "x(item) : {state-fluent, int, default = 20}; t : {state-fluent, int, default = 0};",
      .cpfs = "x'(?i) = max[0, min[60, x(?i) + 9 * go + Poisson(30) - 33]]; t' = t + 1;",
      .reward = "t * (min_{?i : item} [x(?i)]) - 5 * go"};
  const RddlSource source{"test.rddl", sketch.text()};
  std::vector<std::string> warnings;
  const auto model = make_rddl_model({&source, 1}, {}, 3, warnings);
  Tuning tuning;
  apply_changes("table_share=0 first_work=1e6 least_episodes=1600 term_scale=9", tuning);
  const SweepPlan plan(*model, survey_of(*model, {}), tuning, {}, 0);
  ASSERT_FALSE(plan.shares_sample);
  ASSERT_TRUE(plan.revises_together(3));
  ASSERT_FALSE(plan.revises_together(4));
  const auto solved_on = [&](const Communicator& comm) {
    SolveContext context(comm, {}, 300.0);
    return whole_record(solve_hdmr(*model, {.sweeps = 1}, context, nullptr, tuning), comm);
  };
  const Record alone = solved_on({});
  EXPECT_EQ(alone.text("policy/kind"), "expansion");
  EXPECT_EQ(solved_on(world()).hash("policy/"), alone.hash("policy/"));
}

}  // namespace
}  // namespace hdmr_adp::testing
