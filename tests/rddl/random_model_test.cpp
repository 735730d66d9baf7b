#include "rddl/random_model.hpp"

#include <gmock/gmock.h>

#include "graph/run/compiled_model.hpp"
#include "graph/run/machine.hpp"
#include "rddl/ground/problem.hpp"

namespace hdmr_adp::testing {
namespace {

constexpr int kRandomModels = 300;

Point random_point(const std::vector<Variable>& space, Random& random) {
  Point point;
  for (const Variable& variable : space) {
    point.push_back(static_cast<Value>(random.below(variable.size)));
  }
  return point;
}

TupleBlock random_block(const ModelInfo& info, Random& random) {
  TupleBlock block(info);
  block.count = 1 + static_cast<int>(random.below(kLanes));
  for (int lane = 0; lane < kLanes; ++lane) {
    put_lane(block.states, lane, coordinates_of(info.states, random_point(info.states, random)));
    put_lane(block.actions, lane, coordinates_of(info.actions, random_point(info.actions, random)));
    block.keys[lane] = random();
  }
  return block;
}

Row lane_of(Coordinates columns, int lane) {
  Row point(columns.size() / kLanes);
  get_lane(columns, lane, point);
  return point;
}

TEST(RddlRandomModels, SuccessorsAndForecastsMatchBruteForce) {
  for (int seed = 0; seed < kRandomModels; ++seed) {
    const RandomModel reference(seed);
    SCOPED_TRACE(reference.sketch().text());
    const auto model = reference.sketch().load();
    Random random(seed);
    const TupleBlock block = random_block(model->info(), random);
    Forecast forecast;
    make_stepper(*model)->forecast(0, block, forecast);
    for (const int lane : {0, block.count - 1}) {
      const Point state = values_of(model->info().states, lane_of(block.states, lane));
      const Point action = values_of(model->info().actions, lane_of(block.actions, lane));
      const Step expected = reference.step(state, action);
      Step listed = listed_step(*model, state, action);
      ASSERT_EQ(listed.law.size(), expected.law.size());
      ASSERT_NEAR(listed.reward, expected.reward, 1e-10);
      ASSERT_NEAR(forecast.loss[lane], -expected.reward, 1e-10);
      for (const auto& [next, probability] : expected.law) {
        ASSERT_NEAR(listed.law[next], probability, 1e-12);
        ASSERT_NEAR(forecast_probability(*model, forecast, lane, next), probability, 1e-5);
      }
    }
  }
}

TEST(RddlRandomModels, SamplesHaveTheFrequenciesOfBruteForce) {
  constexpr int kBlocks = 32;
  constexpr double kSamples = kBlocks * kLanes;
  for (int seed = 0; seed < kRandomModels / 5; ++seed) {
    const RandomModel reference(seed);
    const auto model = reference.sketch().load();
    const auto stepper = make_stepper(*model);
    Random random(seed);
    const Point state = random_point(model->info().states, random);
    const Point action = random_point(model->info().actions, random);
    Law seen;
    std::vector<Coordinate> next(state.size() * kLanes);
    std::array<double, kLanes> loss{};
    for (int i = 0; i < kBlocks; ++i) {
      stepper->sample(0, block_of(*model, state, action, i * kLanes), next, loss);
      for (int lane = 0; lane < kLanes; ++lane)
        seen[values_of(model->info().states, lane_of(next, lane))] += 1 / kSamples;
    }
    const Law law = reference.step(state, action).law;
    for (const auto& [point, probability] : law) {
      ASSERT_NEAR(seen[point], probability, 4.5 * std::sqrt(probability / kSamples) + 1 / kSamples);
    }
    ASSERT_EQ(seen.size(), law.size()) << reference.sketch().text();
  }
}

TEST(RddlRandomModels, TheMachineMatchesItsPlainTwin) {
  for (int seed = 0; seed < kRandomModels; ++seed) {
    const Sketch sketch = RandomModel(seed).sketch();
    const RddlSource source{"test.rddl", sketch.text()};
    std::vector<std::string> warnings;
    const graph::CompiledModel model(
        rddl::read_problem({&source, 1}, sketch.overrides, 1, warnings));
    Random random(seed);
    const TupleBlock block = random_block(model.problem.info, random);
    graph::Machine machine(model.sampler);
    machine.run(block);
    std::vector<graph::NodeId> outputs = model.problem.step.next_states;
    outputs.push_back(model.problem.step.reward);
    for (int lane = 0; lane < block.count; ++lane) {
      const std::vector<double> values = model.graph().evaluate(
          outputs, lane_of(block.states, lane), lane_of(block.actions, lane), block.keys[lane]);
      for (const graph::NodeId output : outputs) {
        ASSERT_EQ(machine.numbers(output)[lane], values[output]) << source.text;
      }
    }
  }
}

TEST(RddlRandomModels, ListedActionsAreTheFeasibleOnesInOrder) {
  for (int seed = 0; seed < kRandomModels; ++seed) {
    const RandomModel reference(seed);
    Sketch sketch = reference.sketch();
    sketch.overrides["max-nondef-actions"] = std::to_string(2 + seed % 2);
    SCOPED_TRACE(sketch.text());
    const auto model = sketch.load();
    const auto stepper = make_stepper(*model);
    Random random(seed);
    for (int trial = 0; trial < 6; ++trial) {
      const Point state = random_point(model->info().states, random);
      std::vector<Coordinate> expected;
      for (int i = 0; i < 12; ++i) {
        const Point action{i / 6, i / 3 % 2, i % 3};
        const int changes = action[0] + (1 - action[1]) + std::min(action[2], 1);
        const bool feasible = changes <= 2 + seed % 2 && reference.feasible(state, action);
        ASSERT_EQ(model->feasible(0, state, action), feasible);
        if (feasible) expected.insert(expected.end(), action.begin(), action.end());
      }
      const Row row = coordinates_of(model->info().states, state);
      std::vector<Coordinate> listed;
      ASSERT_FALSE(stepper->list_actions(0, row, expected.size() / 3 - 1, listed));
      ASSERT_TRUE(stepper->list_actions(0, row, expected.size() / 3, listed));
      ASSERT_EQ(listed, expected);
    }
  }
}

}  // namespace
}  // namespace hdmr_adp::testing
