#include "model/stepper.hpp"

#include <gmock/gmock.h>

#include <cmath>

#include "support/errors.hpp"

namespace hdmr_adp::testing {
namespace {

// A counter that goes up by `step` or stays. Its numbers can be made faulty.
struct CounterModel : Model {
  CounterModel()
      : Model({.name = "counter",
               .objective = Objective::reward,
               .states = {Variable::integer("count", 0, 3)},
               .actions = {Variable::integer("step", 0, 2)},
               .max_nondefault_actions = {}}) {}

  bool feasible(int /*stage*/, Values /*state*/, Values action) const override {
    return action[0] <= largest_step;
  }
  bool successors(int /*stage*/, Values state, Values action, Outcomes& outcomes) const override {
    outcomes.add(up, std::array{state[0] + action[0]}, reward);
    outcomes.add(stay, state, 0.0);
    return true;
  }

  double up = 0.25;
  double stay = 0.75;
  double reward = 8.0;
  Value largest_step = 1;
};

TupleBlock counter_tuple(const Model& model, Value count, Value step) {
  TupleBlock block(model.info());
  block.count = 1;
  block.states[0] = count;
  block.actions[0] = step;
  return block;
}

std::string fault_of(const Model& model, Value count) {
  Forecast forecast;
  return input_error_of(
      [&] { Stepper(model).forecast(5, counter_tuple(model, count, 1), forecast); });
}

}  // namespace

using ::testing::AllOf;
using ::testing::HasSubstr;

TEST(Stepper, ListedSuccessorsBecomeScenariosAndRewardsBecomeLosses) {
  const CounterModel model;
  Forecast forecast;
  Stepper(model).forecast(0, counter_tuple(model, 2, 1), forecast);
  ASSERT_EQ(forecast.count, 2);
  EXPECT_EQ(forecast.loss[0], -2.0);
  EXPECT_EQ(forecast.scenarios[0].weight[0], 0.25F);
  EXPECT_EQ(forecast.scenarios[0].values[0], 3);
  EXPECT_EQ(forecast.scenarios[1].values[0], 2);
}

TEST(Stepper, FaultsNameTheCauseTheStageTheStateAndTheAction) {
  const auto place = HasSubstr("stage 5, state {count=2}, action {step=1}");
  CounterModel model;
  EXPECT_THAT(fault_of(model, 3), HasSubstr("count=4, outside its range 0..3"));
  model.reward = std::nan("");
  EXPECT_THAT(fault_of(model, 2), AllOf(HasSubstr("the reward is nan"), place));
  model.reward = 1.0;
  model.stay = 0.5;
  EXPECT_THAT(fault_of(model, 2), AllOf(HasSubstr("sum to 0.75"), place));
  model.up = 1.5;
  model.stay = -0.5;
  EXPECT_THAT(fault_of(model, 2), AllOf(HasSubstr("include -0.5"), place));
}

TEST(Stepper, RoundingInProbabilitiesIsAccepted) {
  CounterModel model;
  model.up = 1.0000000000000002;
  model.stay = 0.0;
  EXPECT_THAT(fault_of(model, 2), HasSubstr("no InputError"));
}

TEST(Stepper, ListsOnlyFeasibleActionsAndRefusesAStateWithNone) {
  CounterModel model;
  std::vector<Coordinate> actions;
  ASSERT_TRUE(Stepper(model).list_actions(0, std::array{0.0}, 10, actions));
  EXPECT_EQ(actions, (std::vector<Coordinate>{0, 1}));
  model.largest_step = -1;
  EXPECT_THAT(input_error_of([&] { Stepper(model).list_actions(4, std::array{0.0}, 10, actions); }),
              HasSubstr("no feasible action (at stage 4, state {count=0})"));
}

}  // namespace hdmr_adp::testing
