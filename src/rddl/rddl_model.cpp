#include "rddl/rddl_model.hpp"

#include <algorithm>

#include "hdmr_adp/core/error.hpp"
#include "model/validation.hpp"
#include "rddl/rddl.hpp"
#include "rddl/rddl_stepper.hpp"

namespace hdmr_adp {
namespace rddl {
namespace {

bool survives_random_play(const Model& model) {
  constexpr int kMostSteps = 100;
  const ModelInfo& info = model.info();
  const auto stepper = make_stepper(model);
  stepper->tolerate_overflow();
  TupleBlock block(info);
  block.count = kLanes / 4;
  std::vector<Value> state(info.states.size());
  std::vector<Value> action(info.actions.size());
  std::vector<Value> next(block.states.size());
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

RddlModel::RddlModel(Problem problem)
    : Model(problem.info),
      compiled_(std::move(problem)),
      dynamics_(compiled_),
      feasibility_(compiled_.feasibility),
      block_(info()),
      next_(block_.states.size()) {
  block_.count = 1;
}

const TupleBlock& RddlModel::block_of(Values state, Values action) const {
  put_lane(block_.states, 0, state);
  put_lane(block_.actions, 0, action);
  return block_;
}

void RddlModel::initial_states(Outcomes& outcomes) const {
  outcomes.add(1.0, compiled_.problem.initial_state);
}

bool RddlModel::feasible(int /*stage*/, Values state, Values action) const {
  const std::lock_guard lock(scratch_guard_);
  feasibility_.run(block_of(state, action));
  return (feasibility_.mask(compiled_.feasible) & lane_bit(0)) != 0;
}

bool RddlModel::successors(int stage, Values state, Values action, Outcomes& outcomes) const {
  const std::lock_guard lock(scratch_guard_);
  return dynamics_.successors(stage, block_of(state, action), outcomes);
}

double RddlModel::sample(int stage, Values state, Values action, Random& random,
                         std::span<Value> next) const {
  const std::lock_guard lock(scratch_guard_);
  block_.keys[0] = random();
  Numbers loss;
  dynamics_.sample(stage, block_of(state, action), next_, loss);
  get_lane(next_, 0, next);
  return loss_sign(info()) * loss[0];
}

std::optional<double> RddlModel::marginals(int stage, Values state, Values action,
                                           std::span<double> probabilities) const {
  const std::lock_guard lock(scratch_guard_);
  return dynamics_.marginals(stage, block_of(state, action), probabilities);
}

std::unique_ptr<Stepper> RddlModel::make_stepper() const {
  return std::make_unique<RddlStepper>(*this, compiled_);
}

}  // namespace rddl

std::unique_ptr<Model> make_rddl_model(std::span<const RddlSource> sources,
                                       const std::map<std::string, std::string>& overrides,
                                       std::optional<int> horizon,
                                       std::vector<std::string>& warnings) {
  std::vector<std::string> guessing = warnings;
  rddl::Problem problem = rddl::read_problem(sources, overrides, horizon, guessing);
  const bool guessed = problem.has_assumed_bound;
  auto model = std::make_unique<rddl::RddlModel>(std::move(problem));
  // An integer with no lower bound is most often a count, but may be a backlog.
  if (guessed && !rddl::survives_random_play(*model)) {
    std::vector<std::string> plain = warnings;
    auto unbounded = std::make_unique<rddl::RddlModel>(
        rddl::read_problem(sources, overrides, horizon, plain, {}, false));
    if (rddl::survives_random_play(*unbounded))
      std::tie(model, guessing) = std::pair(std::move(unbounded), plain);
  }
  warnings = std::move(guessing);
  return model;
}

}  // namespace hdmr_adp
