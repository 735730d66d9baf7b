#include "model/action_space.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <map>

namespace hdmr_adp {
namespace {

ModelInfo three_actions(int budget) {
  ModelInfo info;
  info.actions = {Variable::integer("a", 0, 2), Variable::boolean("b", true),
                  Variable::integer("c", 0, 3)};
  info.actions[2].default_value = 2;
  info.max_nondefault_actions = budget;
  return info;
}

std::vector<std::vector<Value>> by_brute_force(int budget) {
  std::vector<std::vector<Value>> all;
  for (Value i = 0; i < 24; ++i) {
    const std::vector<Value> action{i / 8, i / 4 % 2, i % 4};
    if ((action[0] != 0) + (action[1] != 1) + (action[2] != 2) <= budget) all.push_back(action);
  }
  return all;
}

}  // namespace

TEST(ActionSpace, WalkVisitsExactlyTheActionsWithinTheBudgetInOrder) {
  for (int budget = 0; budget <= 3; ++budget) {
    const ModelInfo info = three_actions(budget);
    std::vector<std::vector<Value>> walked;
    std::vector<Value> action(3);
    first_action(info, action);
    do {
      walked.push_back(action);
    } while (next_action(info, action));
    EXPECT_EQ(walked, by_brute_force(budget));
  }
}

TEST(ActionSpace, DrawsAreUniformWithinTheBudget) {
  constexpr int kDraws = 36000;
  const ModelInfo info = three_actions(2);
  const auto all = by_brute_force(2);
  std::map<std::vector<Value>, int> counts;
  Random random(7);
  std::vector<Coordinate> action(3);
  for (int i = 0; i < kDraws; ++i) {
    draw_action(info, 2, random, action);
    ++counts[values_of(info.actions, action)];
  }
  ASSERT_EQ(counts.size(), all.size());
  const double expected = kDraws / static_cast<double>(all.size());
  for (const auto& point : all) EXPECT_NEAR(counts[point], expected, 5 * std::sqrt(expected));
}

}  // namespace hdmr_adp
