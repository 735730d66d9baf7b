#include <gmock/gmock.h>

#include <set>

#include "rddl/sketch.hpp"

namespace hdmr_adp::testing {
namespace {

// 81 action bits, in nine groups of nine.
Sketch many_bits(const std::string& preconditions) {
  return {.actions = "use(item, item, item, item) : {action-fluent, bool};",
          .sections = "action-preconditions {" + preconditions + "};"};
}

const char* const kEachGroup =
    "forall_{?a : item, ?b : item} [(sum_{?c : item, ?d : item} use(?a, ?b, ?c, ?d))";

TEST(RddlActions, PreconditionsImplyACapOnNonDefaultActions) {
  const auto cap_of = [](const std::string& preconditions) {
    return many_bits(preconditions).load()->info().max_nondefault_actions;
  };
  EXPECT_EQ(cap_of(kEachGroup + std::string(" <= 2];")), 18);
  EXPECT_EQ(cap_of(kEachGroup + std::string(" >= 2];")), std::nullopt);
  EXPECT_EQ(cap_of("(sum_{?a : item, ?b : item, ?c : item, ?d : item}"
                   "  (1 + WEIGHT(?a)) * use(?a, ?b, ?c, ?d)) < 7 + 3 * on;"),
            4);
}

TEST(RddlActions, AHugeSpaceIsListedInStatesThatAllowLittle) {
  const auto model = many_bits(
                         "forall_{?a : item, ?b : item, ?c : item, ?d : item}"
                         "  [use(?a, ?b, ?c, ?d) => (on | (?a == ?b ^ ?b == ?c ^ ?c == ?d))];")
                         .load();
  const auto stepper = make_stepper(*model);
  std::vector<Coordinate> actions;
  EXPECT_TRUE(stepper->list_actions(0, Row{0}, 256, actions));
  EXPECT_EQ(actions.size(), 8U * 81);
  EXPECT_FALSE(stepper->list_actions(0, Row{1}, 256, actions));
}

TEST(RddlActions, ARandomActionIsFoundWhereGuessingFails) {
  const auto model = many_bits(kEachGroup + std::string(" == 1 + on];")).load();
  const auto stepper = make_stepper(*model);
  Random random(1);
  std::set<Row> seen;
  for (int i = 0; i < 20; ++i) {
    Row action(81);
    stepper->random_action(0, Row(1, i % 2), random, action);
    for (int group = 0; group < 9; ++group) {
      EXPECT_EQ(std::count(&action[9 * group], &action[9 * group] + 9, 1), 1 + i % 2);
    }
    seen.insert(action);
  }
  EXPECT_EQ(seen.size(), 20U);
}

TEST(RddlActions, RandomActionsAreUniformOverAShortList) {
  const auto model = Sketch{.actions = "k : {action-fluent, int};",
                            .sections = "action-preconditions { k >= 0; k < 30; k < 4 | on; };"}
                         .load();
  const auto stepper = make_stepper(*model);
  Random random(2);
  std::vector<int> counts(4);
  for (int i = 0; i < 4000; ++i) {
    Row action(1);
    stepper->random_action(0, Row{0}, random, action);
    ++counts.at(static_cast<std::size_t>(action[0]));
  }
  for (const int count : counts) EXPECT_NEAR(count, 1000, 110);
}

TEST(RddlActions, AStateWithNoFeasibleActionIsAnError) {
  const auto model = Sketch{.sections = "action-preconditions { go | on; ~go | on; };"}.load();
  std::vector<Coordinate> actions;
  EXPECT_THAT(
      input_error_of([&] { make_stepper(*model)->list_actions(2, Row{0}, 8, actions); }),
      ::testing::StartsWith("the state has no feasible action (at stage 2, state {on=false})"));
}

}  // namespace
}  // namespace hdmr_adp::testing
