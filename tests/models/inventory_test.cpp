#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "core/space.hpp"
#include "model/action_space.hpp"
#include "model/stepper.hpp"
#include "models/demand.hpp"
#include "models/lost_sales.hpp"
#include "models/replenishment.hpp"
#include "support/errors.hpp"

namespace hdmr_adp {
namespace {

using InventoryKeys = std::map<std::string, std::string>;
using InventoryPoint = std::vector<Value>;

std::unique_ptr<Model> lost_sales_with(const InventoryKeys& keys) {
  Parameters parameters(keys);
  return make_lost_sales(parameters);
}

std::unique_ptr<Model> replenishment_with(const InventoryKeys& keys) {
  Parameters parameters(keys);
  return make_replenishment(parameters);
}

std::vector<std::unique_ptr<Model>> inventory_models() {
  std::vector<std::unique_ptr<Model>> models;
  models.push_back(lost_sales_with({}));
  models.push_back(lost_sales_with({{"lead_time", "1"}, {"penalty", "19"}}));
  models.push_back(lost_sales_with({{"lead_time", "3"}, {"demand", "geometric"}}));
  models.push_back(lost_sales_with({{"mean", "0"}}));
  models.push_back(lost_sales_with({{"penalty", "0"}}));
  models.push_back(replenishment_with({{"products", "3"}}));
  models.push_back(replenishment_with({{"products", "2"}, {"max_stock", "2"}}));
  return models;
}

InventoryPoint any_inventory_point(Space space, Random& random) {
  InventoryPoint point;
  for (const Variable& variable : space) {
    point.push_back(static_cast<Value>(random.below(variable.size)));
  }
  return point;
}

// Relative value iteration over the states that feasible orders reach.
double least_long_run_cost(const Model& model) {
  struct Choice {
    double cost = 0.0;
    std::vector<std::pair<double, std::size_t>> moves;
  };
  std::vector<InventoryPoint> states{defaults_of(model.info().states)};
  std::map<InventoryPoint, std::size_t> numbers{{states[0], 0}};
  std::vector<std::vector<Choice>> choices;
  while (choices.size() < states.size()) {
    const InventoryPoint state = states[choices.size()];
    choices.emplace_back();
    for (InventoryPoint order{0}; order[0] < model.info().actions[0].size; ++order[0]) {
      if (!model.feasible(0, state, order)) continue;
      Outcomes outcomes;
      model.successors(0, state, order, outcomes);
      Choice& choice = choices.back().emplace_back();
      for (std::size_t i = 0; i < outcomes.size(); ++i) {
        const InventoryPoint next(outcomes.state(i).begin(), outcomes.state(i).end());
        const auto [found, added] = numbers.emplace(next, states.size());
        if (added) states.push_back(next);
        choice.cost += outcomes.probability(i) * outcomes.payoff(i);
        choice.moves.emplace_back(outcomes.probability(i), found->second);
      }
    }
  }
  std::vector<double> values(states.size());
  for (int sweep = 0; sweep < 40; ++sweep) {
    std::vector<double> updated(states.size(), HUGE_VAL);
    for (std::size_t i = 0; i < states.size(); ++i) {
      for (const Choice& choice : choices[i]) {
        double total = choice.cost - values[0];
        for (const auto& move : choice.moves) total += move.first * values[move.second];
        updated[i] = std::min(updated[i], total);
      }
    }
    values = updated;
  }
  return values[0];
}

TEST(Demand, MatchesTheClosedForms) {
  EXPECT_NEAR(Demand::poisson(5).probability(3), std::exp(-5.0) * 125 / 6, 1e-15);
  EXPECT_NEAR(Demand::geometric_sum(1, 5).probability(2), 25.0 / 216, 1e-15);
  EXPECT_NEAR(Demand::geometric_sum(2, 1).probability(2), 3.0 / 16, 1e-15);
  EXPECT_NEAR(Demand::binomial(4, 1).probability(1), 27.0 / 64, 1e-15);
  EXPECT_EQ(Demand::binomial(4, 1).largest(), 4);
  EXPECT_EQ(Demand::poisson(20000).quantile(0.5), 20000);
}

TEST(LostSales, ThePublishedOptimaSurviveTheBounds) {
  const auto optimum = [](const char* penalty, const char* lead_time) {
    return least_long_run_cost(*lost_sales_with({{"penalty", penalty}, {"lead_time", lead_time}}));
  };
  EXPECT_NEAR(optimum("4", "2"), 4.395, 6e-4);
  EXPECT_NEAR(optimum("4", "3"), 4.599, 6e-4);
  EXPECT_NEAR(optimum("19", "2"), 7.664, 6e-4);
  EXPECT_NEAR(optimum("19", "3"), 8.363, 6e-4);
}

TEST(LostSales, OrdersStopAtThePositionBound) {
  const auto model = lost_sales_with({{"lead_time", "2"}});
  // The 0.8 fractiles of Poisson(15) and Poisson(5) are 18 and 7.
  EXPECT_THAT(sizes_of(model->info().states), ::testing::ElementsAre(19, 8));
  EXPECT_TRUE(model->feasible(0, InventoryPoint{10, 5}, InventoryPoint{3}));
  EXPECT_FALSE(model->feasible(0, InventoryPoint{10, 5}, InventoryPoint{4}));
  EXPECT_TRUE(model->feasible(0, InventoryPoint{18, 7}, InventoryPoint{0}));
}

TEST(LostSales, RefusesFreeHolding) {
  EXPECT_THAT(testing::input_error_of([] {
                lost_sales_with({{"holding", "0"}});
              }),
              ::testing::HasSubstr("holding=0"));
}

TEST(Replenishment, ChargesForEachTruckBegun) {
  const auto model = replenishment_with({{"products", "3"}});
  const auto cost_on_full_shelves = [&](const InventoryPoint& orders) {
    std::vector<double> probabilities(33);
    return model->marginals(0, InventoryPoint{10, 10, 10}, orders, probabilities).value_or(0.0);
  };
  const double holding = 1.0 * (10 - 1.4) + 0.5 * (10 - 0.6) + 1.5 * (10 - 1.0);
  EXPECT_NEAR(cost_on_full_shelves({0, 0, 0}), holding, 1e-12);
  EXPECT_NEAR(cost_on_full_shelves({0, 1, 0}), holding + 15, 1e-12);
  EXPECT_NEAR(cost_on_full_shelves({4, 5, 0}), holding + 15, 1e-12);
  EXPECT_NEAR(cost_on_full_shelves({4, 5, 1}), holding + 30, 1e-12);
}

TEST(Replenishment, EnumeratesExactlyTheReachableStates) {
  const auto model = replenishment_with({{"products", "2"}, {"max_stock", "7"}});
  std::set<InventoryPoint> reached{{0, 0}};
  for (int stage = 0; stage < 4; ++stage) {
    ASSERT_EQ(model->state_count(stage), reached.size());
    Outcomes outcomes;
    for (const InventoryPoint& state : reached) {
      InventoryPoint point(2);
      model->state_at(stage, model->state_rank(stage, state), point);
      EXPECT_EQ(point, state);
      first_action(model->info(), point);
      do {
        model->successors(stage, state, point, outcomes);
      } while (next_action(model->info(), point));
    }
    reached.clear();
    for (std::size_t i = 0; i < outcomes.size(); ++i) {
      reached.emplace(outcomes.state(i).begin(), outcomes.state(i).end());
    }
  }
  EXPECT_EQ(replenishment_with({{"products", "40"}})->state_count(5), UINT64_MAX);
}

TEST(Inventory, SuccessorsMarginalsAndSamplesAgree) {
  constexpr int kDraws = 3000;
  Random random(1);
  for (const auto& model : inventory_models()) {
    const std::vector<int> offsets = cell_offsets(model->info().states);
    for (int trial = 0; trial < 5; ++trial) {
      const InventoryPoint state = any_inventory_point(model->info().states, random);
      const InventoryPoint action = any_inventory_point(model->info().actions, random);
      std::vector<double> stated(offsets.back()), listed(stated), drawn(stated);
      const double cost = model->marginals(0, state, action, stated).value_or(NAN);

      Outcomes outcomes;
      ASSERT_TRUE(model->successors(0, state, action, outcomes));
      double listed_cost = 0.0;
      for (std::size_t i = 0; i < outcomes.size(); ++i) {
        listed_cost += outcomes.probability(i) * outcomes.payoff(i);
        for (std::size_t v = 0; v < state.size(); ++v) {
          listed[offsets[v] + outcomes.state(i)[v]] += outcomes.probability(i);
        }
      }
      EXPECT_NEAR(listed_cost, cost, 1e-10);
      EXPECT_THAT(listed, ::testing::Pointwise(::testing::DoubleNear(1e-12), stated));

      double drawn_cost = 0.0;
      double variance = 0.0;
      InventoryPoint next(state.size());
      for (int i = 0; i < kDraws; ++i) {
        const double paid = model->sample(0, state, action, random, next);
        drawn_cost += paid / kDraws;
        variance += (paid - cost) * (paid - cost) / kDraws;
        for (std::size_t v = 0; v < state.size(); ++v) drawn[offsets[v] + next[v]] += 1.0 / kDraws;
      }
      EXPECT_NEAR(drawn_cost, cost, 4 * std::sqrt(variance / kDraws) + 1e-9);
      EXPECT_THAT(drawn, ::testing::Pointwise(::testing::DoubleNear(0.04), stated));
    }
  }
}

// The forecast of one lane, with certain variables spelled out as distributions.
std::vector<float> inventory_marginals(const ModelInfo& info, const Forecast& forecast, int lane) {
  const Scenario& scenario = forecast.scenarios[0];
  std::vector<float> cells;
  for (std::size_t v = 0; v < info.states.size(); ++v) {
    for (Value value = 0; value < info.states[v].size; ++value) {
      const float probability =
          scenario.certain[v] != 0 ? static_cast<float>(scenario.values[v * kLanes + lane] == value)
                                   : scenario.probabilities[cells.size() * kLanes + lane];
      cells.push_back(scenario.weight[lane] * probability);
    }
  }
  return cells;
}

TEST(Inventory, TheFastSteppersMatchTheGeneralOne) {
  Random random(2);
  auto models = inventory_models();
  models.push_back(replenishment_with({}));
  for (const auto& model : models) {
    const ModelInfo& info = model->info();
    Stepper plain(*model);
    const auto fast = make_stepper(*model);
    TupleBlock block(info);
    Forecast plain_forecast, fast_forecast;
    for (const int count : {kLanes, 1, 37}) {
      block.count = count;
      for (int lane = 0; lane < kLanes; ++lane) {
        put_lane(block.states, lane,
                 coordinates_of(info.states, any_inventory_point(info.states, random)));
        put_lane(block.actions, lane,
                 coordinates_of(info.actions, any_inventory_point(info.actions, random)));
        block.keys[lane] = random();
      }
      EXPECT_EQ(fast->feasible(0, block), plain.feasible(0, block));

      std::vector<Coordinate> plain_next(block.states.size()), fast_next(plain_next);
      std::array<double, kLanes> plain_loss{}, fast_loss{};
      plain.sample(0, block, plain_next, plain_loss);
      fast->sample(0, block, fast_next, fast_loss);
      plain.forecast(0, block, plain_forecast);
      fast->forecast(0, block, fast_forecast);
      ASSERT_EQ(fast_forecast.count, 1);
      for (int lane = 0; lane < count; ++lane) {
        for (std::size_t entry = lane; entry < plain_next.size(); entry += kLanes) {
          EXPECT_EQ(fast_next[entry], plain_next[entry]);
        }
        EXPECT_EQ(fast_loss[lane], plain_loss[lane]);
        EXPECT_EQ(fast_forecast.loss[lane], plain_forecast.loss[lane]);
        EXPECT_THAT(inventory_marginals(info, fast_forecast, lane),
                    ::testing::Pointwise(::testing::FloatNear(1e-6F),
                                         inventory_marginals(info, plain_forecast, lane)));
      }
    }
  }
}

}  // namespace
}  // namespace hdmr_adp
