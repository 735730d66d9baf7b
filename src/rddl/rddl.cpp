#include "rddl/rddl.hpp"

#include <algorithm>

#include "graph/graph_model.hpp"
#include "hdmr_adp/core/error.hpp"
#include "rddl/ground/problem.hpp"

namespace hdmr_adp {
namespace {

bool survives_random_play(const Model& model) {
  constexpr int kMostSteps = 100;
  const ModelInfo& info = model.info();
  const auto stepper = make_stepper(model);
  stepper->tolerate_overflow();
  TupleBlock block(info);
  block.count = kLanes / 4;
  std::vector<Coordinate> state(info.states.size());
  std::vector<Coordinate> action(info.actions.size());
  std::vector<Coordinate> next(block.states.size());
  std::array<double, kLanes> losses;
  Random random(0);
  stepper->sample_initial(random, state);
  for (int lane = 0; lane < kLanes; ++lane) put_lane(block.states, lane, state);
  try {
    for (int step = 0;
         step < (info.horizon == kNoHorizon ? kMostSteps : std::min(info.horizon, kMostSteps));
         ++step) {
      for (int lane = 0; lane < block.count; ++lane) {
        get_lane(block.states, lane, state);
        stepper->random_action(step, state, random, action);
        put_lane(block.actions, lane, action);
        block.keys[lane] = random();
      }
      stepper->sample(step, block, next, losses);
      block.states.swap(next);
    }
  } catch (const InputError&) {
    return false;
  }
  return true;
}

}  // namespace

std::unique_ptr<Model> make_rddl_model(std::span<const RddlSource> sources,
                                       const std::map<std::string, std::string>& overrides,
                                       std::optional<int> horizon,
                                       std::vector<std::string>& warnings) {
  std::vector<std::string> guessing = warnings;
  rddl::ReadProblem problem = rddl::read_problem(sources, overrides, horizon, guessing);
  const bool guessed = problem.has_assumed_bound;
  auto model = std::make_unique<graph::GraphModel>(std::move(problem));
  // An integer with no lower bound is most often a count, but may be a backlog.
  if (guessed && !survives_random_play(*model)) {
    std::vector<std::string> plain = warnings;
    auto unbounded = std::make_unique<graph::GraphModel>(
        rddl::read_problem(sources, overrides, horizon, plain, {}, false));
    if (survives_random_play(*unbounded))
      std::tie(model, guessing) = std::pair(std::move(unbounded), plain);
  }
  warnings = std::move(guessing);
  return model;
}

}  // namespace hdmr_adp
