#include "rddl/rddl_stepper.hpp"

#include <algorithm>

#include "core/space.hpp"
#include "model/action_region.hpp"
#include "model/action_space.hpp"
#include "model/validation.hpp"

namespace hdmr_adp::rddl {

RddlStepper::RddlStepper(const Model& model, const CompiledModel& compiled)
    : Stepper(model),
      compiled_(compiled),
      unconstrained_(compiled.problem.step.preconditions.empty()),
      action_count_(point_count(info().actions, info().max_nondefault_actions)),
      dynamics_(compiled),
      feasibility_(compiled.feasibility),
      constrainer_(compiled.constrainer),
      lawfulness_(compiled.lawfulness),
      state_reader_(compiled.state_reader),
      search_(info(), compiled.problem.step, compiled.state_inputs),
      block_(info()),
      state_inputs_(compiled.state_inputs.size()) {
  block_.count = 1;
}

std::uint64_t RddlStepper::feasible(int /*stage*/, const TupleBlock& block) {
  feasibility_.run(block);
  return feasibility_.mask(compiled_.feasible) & first_lanes(block.count);
}

std::uint64_t RddlStepper::lawful_states(const TupleBlock& block) {
  lawfulness_.run(block);
  return lawfulness_.mask(compiled_.lawful);
}

void RddlStepper::sample(int stage, const TupleBlock& block, std::span<Value> next,
                         std::span<double, kLanes> loss) {
  dynamics_.sample(stage, block, next, loss, tolerates_overflow());
}

void RddlStepper::forecast(int stage, const TupleBlock& block, Forecast& forecast) {
  dynamics_.forecast(stage, block, forecast);
}

void RddlStepper::measure_constraints(const TupleBlock& block, std::span<double> excesses) {
  constrainer_.run(block);
  double* row = excesses.data();
  for (const NodeId excess : compiled_.problem.step.excesses)
    row = std::ranges::copy(constrainer_.numbers(excess), row).out;
}

// Also leaves this state's inputs in state_inputs_.
const std::vector<Value>* RddlStepper::listed(int stage, Values state, std::size_t limit) {
  if (!state_inputs_.empty()) {
    put_lane(block_.states, 0, state);
    state_reader_.run(block_);
    for (std::size_t i = 0; i < state_inputs_.size(); ++i) {
      state_inputs_[i] = state_reader_.numbers(compiled_.state_inputs[i])[0];
    }
  }
  const std::vector<Value>* actions = search_.list(state_inputs_, limit);
  if (actions != nullptr && actions->empty()) {
    Place{info(), stage, state, {}}.fail_no_feasible_action();
  }
  return actions;
}

bool RddlStepper::list_actions(int stage, Values state, std::size_t limit,
                               std::vector<Value>& actions) {
  actions.clear();
  if ((unconstrained_ || has_numeric(info().actions)) && action_count_ > static_cast<double>(limit))
    return false;
  const std::vector<Value>* found = listed(stage, state, limit);
  if (found != nullptr) actions = *found;
  return found != nullptr;
}

bool RddlStepper::draw_and_reject(int stage, Values state, Random& random,
                                  std::span<Value> action) {
  constexpr int kTries = 8;
  if (!unconstrained_) put_lane(block_.states, 0, state);
  for (int i = 0; i < kTries; ++i) {
    draw_action(info(), action_budget(info()), random, action);
    if (unconstrained_) return true;
    put_lane(block_.actions, 0, action);
    if (feasible(stage, block_) != 0) return true;
  }
  return false;
}

void RddlStepper::random_action(int stage, Values state, Random& random, std::span<Value> action) {
  constexpr std::size_t kListLimit = 1024;
  if (has_numeric(info().actions)) {
    if (unconstrained_ || !draw_from_region(*this, stage, state, random, action))
      Stepper::random_action(stage, state, random, action);
    return;
  }
  // A list that does not depend on the state is made once, and is then the quickest way.
  const bool one_list = state_inputs_.empty() && action_count_ <= kListLimit;
  if (!one_list && draw_and_reject(stage, state, random, action)) return;
  if (const std::vector<Value>* actions = listed(stage, state, kListLimit)) {
    const std::size_t drawn = random.below(actions->size() / action.size());
    std::copy_n(&(*actions)[drawn * action.size()], action.size(), action.begin());
    return;
  }
  const FeasibleActions::Result result = search_.find_any(state_inputs_, random, action);
  const Place place{info(), stage, state, {}};
  if (result == FeasibleActions::Result::none) place.fail_no_feasible_action();
  if (result == FeasibleActions::Result::gave_up) {
    place.fail("a long search found no action that meets the preconditions");
  }
}

}  // namespace hdmr_adp::rddl
