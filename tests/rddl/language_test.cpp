#include <gmock/gmock.h>

#include <cmath>

#include "core/space.hpp"
#include "rddl/sketch.hpp"

namespace hdmr_adp::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::Pair;

double reward_of(const std::string& expression) {
  return listed_step(*Sketch{.reward = expression}.load(), {0}, {0}).reward;
}

void expect_values(const std::vector<std::pair<std::string, double>>& table) {
  for (const auto& [expression, value] : table) {
    EXPECT_NEAR(reward_of(expression), value, 1e-12) << expression;
  }
}

TEST(RddlLanguage, OperatorsBindAsInPyRddlGym) {
  expect_values({{"1 + 2 * 3 - 4 / 8", 6.5},
                 {"8 - 2 - 1", 5},
                 {"8 / 2 / 2 * 3", 6},
                 {"-2 * -3 + +1", 7},
                 {"1 + 1 == 2 ^ 3 > 2", 1},
                 {"true | true ^ false", 1},
                 {"false => true => false", 0},
                 {"false <=> false | true", 0},
                 {"~false + 1", 2},
                 {"1 ~= 2 & 2 <= 2 & 2 >= 2 & 1 < 2", 1},
                 {"if (true) then 1 else 2 + 3", 1},
                 {"[1 + 2] * (.5 + 1e1)", 31.5},
                 {"pos-inf > 1e300 ^ neg-inf < 0", 1}});
}

TEST(RddlLanguage, FunctionsFollowNumPy) {
  expect_values({{"round[2.5] + 10 * round[3.5]", 42},
                 {"floor[-1.5] + 10 * ceil[1.2]", 18},
                 {"div[-7, 2]", -4},
                 {"mod[-7, 3]", 2},
                 {"fmod[7.5, -2]", -0.5},
                 {"abs[-2] * sgn[-3]", -2},
                 {"min[1, 2] + max[10, 20]", 21},
                 {"pow[2, 10] + log[8, 2] + hypot[3, 4] + sqrt[9]", 1035},
                 {"exp[ln[3]] + gamma[4] + lngamma[1]", 9},
                 {"acos[cos[1]] + asin[sin[1]] + atan[tan[1]]", 3},
                 {"tanh[1] * cosh[1] - sinh[1]", 0}});
}

TEST(RddlLanguage, AggregationsRunOverObjects) {
  expect_values({{"sum_{?i : item} WEIGHT(?i)", 7},
                 {"prod_{?i : item} WEIGHT(?i)", 8},
                 {"avg_{?i : item} WEIGHT(?i)", 7.0 / 3},
                 {"(min_{?i : item} WEIGHT(?i)) + 10 * (max_{?i : item} WEIGHT(?i))", 41},
                 {"WEIGHT(argmax_{?i : item} -abs[WEIGHT(?i) - 3])", 2},
                 {"WEIGHT(argmin_{?i : item} -WEIGHT(?i))", 4},
                 {"sum_{?i : item, ?j : item} (?i ~= ?j) * WEIGHT(?i) * WEIGHT(?j)", 28},
                 {"forall_{?i : item} exists_{?j : item} WEIGHT(?j) > WEIGHT(?i)", 0},
                 {"forall_{?i : item, ?j : item} (?i == c) => WEIGHT(?i) >= WEIGHT(?j)", 1},
                 {"sum_{?i : item} WEIGHT(?i) * (sum_{?i : level} ?i ~= @low)", 14},
                 {"WEIGHT(b) + WEIGHT($c) + WEIGHT(@a)", 7},
                 {"sum_{?l : level} switch (?l) {default : 10, case @mid : 1}", 21}});
}

TEST(RddlLanguage, QuantifiersReachRightAndWarnWhereThatMatters) {
  const auto warnings_of = [](const std::string& expression) {
    std::vector<std::string> warnings;
    Sketch{.reward = expression}.load(warnings);
    return warnings;
  };
  EXPECT_EQ(reward_of("sum_{?i : item} [WEIGHT(?i)] + 1"), 10);
  EXPECT_THAT(warnings_of("sum_{?i : item} [WEIGHT(?i)] + 1"),
              ElementsAre(HasSubstr("test.rddl:5:39: 'sum_' reaches as far right")));
  EXPECT_EQ(warnings_of("~exists_{?i : item} [WEIGHT(?i) > 1] ^ on").size(), 1U);
  for (const char* clear : {"(sum_{?i : item} WEIGHT(?i)) + 1", "sum_{?i : item} [WEIGHT(?i) + 1]",
                            "sum_{?i : item} WEIGHT(?i) * 2", "sum_{?i : item} 1 + WEIGHT(?i)",
                            "go ^ exists_{?i : item} [WEIGHT(?i) > 1] ^ on"}) {
    EXPECT_THAT(warnings_of(clear), ElementsAre()) << clear;
  }
}

TEST(RddlLanguage, FluentsMayHoldObjectsAndBeNested) {
  const auto model =
      Sketch{.fluents =
                 "at : {state-fluent, item, default = a};"
                 "mark(item) : {state-fluent, level, default = @low};",
             .actions = "to : {action-fluent, item, default = b};",
             .cpfs = "mark'(?i) = if (?i == at') then @high else mark(?i); at' = to;",
             .reward =
                 "WEIGHT(at) + switch (mark(to)) {case @low : 0, case @mid : 10, "
                 "case @high : 20}"}
          .load();
  EXPECT_EQ(model->info().states[2].name, "mark(b)");
  EXPECT_THAT(model->info().states[2].labels, ElementsAre("low", "mid", "high"));
  EXPECT_EQ(model->info().actions[0].default_value, 1);
  const Step step = listed_step(*model, {2, 0, 1, 0}, {1});
  EXPECT_THAT(step.law, ElementsAre(Pair(Point{1, 0, 2, 0}, 1.0)));
  EXPECT_EQ(step.reward, 14);
}

TEST(RddlLanguage, IntegerRangesComeFromConstraintsDefinitionsOrTheUser) {
  Sketch sketch{.fluents =
                    "x : {state-fluent, int, default = 0};"
                    "y : {state-fluent, int, default = 1};"
                    "z(item) : {state-fluent, int, default = 0};",
                .actions = "u : {action-fluent, int, default = 0};",
                .cpfs = "x' = x + u; y' = max[-1, min[y + x, 7]]; z'(?i) = z(?i);",
                .sections =
                    "state-invariants { x > -3; 2 * x <= 9; };"
                    "action-preconditions { u >= 0; ~(x + u > 4); };"};
  EXPECT_EQ(sketch.load()->info().states[2].kind, Variable::Kind::count);
  sketch.overrides = {{"z", "0..5"}, {"z(c)", "-1..1"}};
  const auto model = sketch.load();
  const auto range_of = [](const Variable& variable) {
    return value_text(variable, 0) + ".." + value_text(variable, variable.size - 1);
  };
  std::vector<std::string> ranges;
  for (const Variable& variable : model->info().states) ranges.push_back(range_of(variable));
  EXPECT_THAT(ranges, ElementsAre("-2..4", "-1..7", "0..5", "0..5", "-1..1"));
  EXPECT_EQ(range_of(model->info().actions[0]), "0..6");
}

TEST(RddlLanguage, ACountWithNoLowerBoundStartsAtZeroWithAWarning) {
  std::vector<std::string> warnings;
  const auto model = Sketch{.fluents = "n : {state-fluent, int, default = 2};",
                            .cpfs = "n' = n - go * (n > 0);",
                            .sections = "action-preconditions { n + go <= 4; };"}
                         .load(warnings);
  EXPECT_EQ(model->info().states[0].size, 5);
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("bounds 'n' from below; taking 0")));
}

TEST(RddlLanguage, AnIntegerThatPlayTakesBelowZeroHasNoLowerBound) {
  std::vector<std::string> warnings;
  const auto model = Sketch{.fluents = "n : {state-fluent, int, default = 0};",
                            .cpfs = "n' = n - go;",
                            .sections = "action-preconditions { n + go <= 4; };"}
                         .load(warnings);
  EXPECT_EQ(model->info().states[0].low(), -Variable::kUnbounded);
  EXPECT_TRUE(warnings.empty());
}

TEST(RddlLanguage, SetOverridesTheInstance) {
  Sketch sketch{.actions = "go(item) : {action-fluent, bool, default = false};",
                .reward = "sum_{?i : item} WEIGHT(?i)",
                .instance = "max-nondef-actions = pos-inf; discount = 0.5;"};
  EXPECT_FALSE(sketch.load()->info().max_nondefault_actions);
  sketch.overrides = {
      {"WEIGHT", "10"}, {"WEIGHT(b)", "-1.5"}, {"discount", "0.9"}, {"max-nondef-actions", "2"}};
  const auto model = sketch.load();
  EXPECT_EQ(listed_step(*model, {0}, {0, 0, 0}).reward, 18.5);
  EXPECT_EQ(model->info().discount, 0.9);
  EXPECT_EQ(model->info().max_nondefault_actions, 2);
}

TEST(RddlLanguage, ATerminalStateAbsorbsPaysNothingAndAllowsTheDefault) {
  const auto model = Sketch{.cpfs = "on' = ~on;",
                            .reward = "3",
                            .sections = "termination { on; }; action-preconditions { go; };"}
                         .load();
  EXPECT_FALSE(model->feasible(0, Point{0}, Point{0}));
  EXPECT_TRUE(model->feasible(0, Point{1}, Point{0}));
  EXPECT_EQ(listed_step(*model, {0}, {1}).reward, 3);
  const Step ended = listed_step(*model, {1}, {0});
  EXPECT_THAT(ended.law, ElementsAre(Pair(Point{1}, 1.0)));
  EXPECT_EQ(ended.reward, 0);
}

}  // namespace
}  // namespace hdmr_adp::testing
