#include "graph/graph_stepper.hpp"

#include <algorithm>
#include <bit>

#include "core/model_fault.hpp"
#include "core/space.hpp"
#include "graph/actions/preconditions.hpp"
#include "hdmr_adp/core/error.hpp"
#include "model/action_space.hpp"
#include "model/validation.hpp"

namespace hdmr_adp::graph {

GraphStepper::GraphStepper(const Model& model, const CompiledModel& compiled)
    : Stepper(model, compiled.starts),
      compiled_(compiled),
      unconstrained_(compiled.problem.step.preconditions.empty()),
      action_count_(point_count(info().actions, info().max_nondefault_actions)),
      dynamics_(compiled),
      feasibility_(compiled.feasibility),
      deriver_(compiled.deriver),
      closer_(compiled.closer),
      lawfulness_(compiled.lawfulness),
      state_reader_(compiled.state_reader),
      limit_sloper_(compiled.limit_slopes.program),
      search_(info(), compiled.problem.step, compiled.state_inputs),
      regions_(info(), compiled.problem.step, compiled.limiter),
      block_(info()),
      probe_(info()),
      state_inputs_(compiled.state_inputs.size()) {
  block_.count = 1;
  const std::vector<Coordinate> defaults = default_point(info().actions);
  for (int lane = 0; lane < kLanes; ++lane) put_lane(probe_.actions, lane, defaults);
}

std::uint64_t GraphStepper::feasible(int /*stage*/, const TupleBlock& block) {
  feasibility_.run(block);
  return feasibility_.mask(compiled_.feasible) & first_lanes(block.count);
}

std::string GraphStepper::broken_limit(Coordinates state, Coordinates action) {
  const Step& step = compiled_.problem.step;
  const std::vector<double> holds =
      step.graph.evaluate(nodes_of(step.preconditions), state, action, 0);
  for (const Condition& condition : step.preconditions) {
    if (holds[condition.node] == 0.0) return point_at(condition.location, "it breaks this limit");
  }
  return {};
}

std::uint64_t GraphStepper::lawful_states(const TupleBlock& block) {
  lawfulness_.run(block);
  return lawfulness_.mask(compiled_.lawful);
}

void GraphStepper::derive(std::span<Coordinate> states) {
  const std::vector<NodeId>& derived = compiled_.problem.derived;
  const std::size_t width = info().states.size();
  while (!derived.empty() && !states.empty()) {
    probe_.count = static_cast<int>(std::min<std::size_t>(kLanes, states.size() / width));
    for (int lane = 0; lane < probe_.count; ++lane)
      put_lane(probe_.states, lane, states.subspan(lane * width, width));
    deriver_.run(probe_);
    for (int lane = 0; lane < probe_.count; ++lane, states = states.subspan(width)) {
      for (std::size_t i = 0, v = width - derived.size(); v < width; ++i, ++v)
        states[v] = nearest_coordinate(info().states[v], deriver_.numbers(derived[i])[lane]);
    }
  }
}

void GraphStepper::sample(int stage, const TupleBlock& block, std::span<Coordinate> next,
                          std::span<double, kLanes> loss) {
  dynamics_.sample(stage, block, next, loss, tolerates_overflow());
}

std::uint64_t GraphStepper::list_steps(int stage, const TupleBlock& block,
                                       std::span<ListedStep> steps) {
  if (!lister_) lister_.emplace(info(), compiled_.exact_forecast());
  return lister_->list(stage, block, steps);
}

void GraphStepper::add_slopes_of_limits(Coordinates state, Coordinates action,
                                        std::span<const LimitPrice> prices,
                                        std::span<double> slopes) {
  put_lane(block_.states, 0, state);
  put_lane(block_.actions, 0, action);
  compiled_.limit_slopes.add(limit_sloper_, block_, prices, slopes);
}

void GraphStepper::sample_initial(Random& random, std::span<Coordinate> state, Coordinates given) {
  compiled_.start_script->sample(random(), given, state, start_values_);
}

double GraphStepper::terminal_loss(Coordinates state) {
  const NodeId reward = compiled_.problem.step.terminal_reward;
  if (reward == kFalse) return 0.0;
  put_lane(block_.states, 0, state);
  closer_.run(block_);
  const double loss = -closer_.numbers(reward)[0];
  if (tolerates_overflow() && !(std::abs(loss) <= kMaxPayoff)) return kMaxPayoff;
  TuplePlace{info(), info().horizon, state, {}}.check_payoff(loss_sign(info()) * loss);
  return loss;
}

std::optional<int> GraphStepper::broken_invariant(Coordinates state) {
  if (compiled_.invariants.empty()) return std::nullopt;
  put_lane(block_.states, 0, state);
  lawfulness_.run(block_);
  for (int i = 0; i < std::ssize(compiled_.invariants); ++i) {
    if ((lawfulness_.mask(compiled_.invariants[i]) & lane_bit(0)) == 0) return i;
  }
  return std::nullopt;
}

void GraphStepper::read_state(Coordinates state) {
  if (state_inputs_.empty() || std::ranges::equal(state, state_read_)) return;
  state_read_.assign(state.begin(), state.end());
  put_lane(block_.states, 0, state);
  state_reader_.run(block_);
  for (std::size_t i = 0; i < state_inputs_.size(); ++i) {
    state_inputs_[i] = state_reader_.numbers(compiled_.state_inputs[i])[0];
  }
}

void GraphStepper::fail_dead_end(int stage, Coordinates state) const {
  throw ModelFault(
      TuplePlace{info(), stage, state, {}}.placed(kNoFeasibleAction) +
      describe_clash(info(), compiled_.problem.step, compiled_.state_inputs, state_inputs_));
}

void GraphStepper::ignore_idle_actions() {
  if (compiled_.idle_actions.empty()) return;
  ignores_idle_ = true;
  search_.hold_at_default(compiled_.idle_actions);
  std::vector<Variable> active = info().actions;
  for (const int variable : compiled_.idle_actions) active[variable].size = 1;
  action_count_ = point_count(active, info().max_nondefault_actions);
}

bool GraphStepper::find_open_values(Coordinates state, std::vector<std::uint8_t>& open) {
  if ((unconstrained_ && !ignores_idle_) || has_numeric(info().actions)) return false;
  read_state(state);
  return search_.find_open_values(state_inputs_, open);
}

bool GraphStepper::repair_action(Coordinates state, std::span<const int> order,
                                 std::span<Coordinate> action) {
  if (unconstrained_ || has_numeric(info().actions)) return false;
  read_state(state);
  return search_.repair(state_inputs_, order, action);
}

// Grows actions from the default, a change at a time, and tests kLanes at once. That is far quicker
// than listing, which goes through every variable for each action.
bool GraphStepper::finds_more_actions_than(std::size_t limit, Coordinates state) {
  constexpr std::size_t kFewVariables = 12;
  constexpr std::size_t kTriesPerAction = 8;
  constexpr std::size_t kLargestLimit = 4096;
  if (limit > kLargestLimit || search_.open_variables(state_inputs_) <= kFewVariables) return false;
  const std::vector<FeasibleActions::Change> changes = search_.open_changes(state_inputs_);
  struct Grown {
    int parent;  // the action without its last change; -1 for the default
    int change;
  };
  std::vector<Grown> found{{-1, -1}};
  std::vector<Grown> tried;
  const auto write_lanes = [&](bool undo) {
    for (int lane = 0; lane < std::ssize(tried); ++lane) {
      for (Grown at = tried[lane]; at.parent >= 0; at = found[at.parent]) {
        const auto [variable, value] = changes[at.change];
        probe_.actions[variable * kLanes + lane] =
            undo ? info().actions[variable].default_value : value;
      }
    }
  };
  for (std::size_t v = 0; v < state.size(); ++v)
    std::fill_n(&probe_.states[v * kLanes], kLanes, state[v]);
  Grown next{0, 0};
  for (std::size_t tries = 0; tries < kTriesPerAction * limit && found.size() <= limit + 1;
       tries += kLanes) {
    tried.clear();
    while (tried.size() < kLanes && next.parent < std::ssize(found)) {
      const int last = found[next.parent].change;
      if (next.change == std::ssize(changes)) {
        next = {next.parent + 1, 0};
        continue;
      }
      if (last < 0 || changes[next.change].variable > changes[last].variable) tried.push_back(next);
      ++next.change;
    }
    if (tried.empty()) break;
    write_lanes(false);
    probe_.count = static_cast<int>(tried.size());
    const Mask allowed = feasible(0, probe_);
    write_lanes(true);
    for (int lane = 0; lane < probe_.count; ++lane) {
      if ((allowed & lane_bit(lane)) != 0) found.push_back(tried[lane]);
    }
  }
  return found.size() > limit + 1;
}

const std::vector<Coordinate>* GraphStepper::listed(int stage, Coordinates state,
                                                    std::size_t limit) {
  read_state(state);
  if (!state_inputs_.empty() && !search_.has_listed(state_inputs_, limit) &&
      finds_more_actions_than(limit, state)) {
    search_.note_too_many(state_inputs_, limit);
  }
  const std::vector<Coordinate>* actions = search_.list(state_inputs_, limit);
  if (actions != nullptr && actions->empty()) fail_dead_end(stage, state);
  return actions;
}

bool GraphStepper::list_actions(int stage, Coordinates state, std::size_t limit,
                                std::vector<Coordinate>& actions) {
  actions.clear();
  if ((unconstrained_ || has_numeric(info().actions)) && action_count_ > static_cast<double>(limit))
    return false;
  const std::vector<Coordinate>* found = listed(stage, state, limit);
  if (found != nullptr) actions = *found;
  return found != nullptr;
}

bool GraphStepper::draw_and_reject(int stage, Coordinates state, Random& random,
                                   std::span<Coordinate> action) {
  constexpr int kTries = 8;
  for (const int tries : {1, kTries - 1}) {
    for (int lane = 0; lane < tries; ++lane) {
      draw_action(info(), action_budget(info()), random, action);
      if (unconstrained_) return true;
      put_lane(block_.states, lane, state);
      put_lane(block_.actions, lane, action);
    }
    block_.count = tries;
    const Mask allowed = feasible(stage, block_);
    block_.count = 1;
    if (allowed == 0) continue;
    get_lane(block_.actions, std::countr_zero(allowed), action);
    return true;
  }
  return false;
}

void GraphStepper::draw_numeric_action(int stage, Coordinates state, Random& random,
                                       std::span<Coordinate> action) {
  if (!unconstrained_) {
    if (regions_.draw(*this, stage, state, random, action)) return;
    if (const std::string clash = regions_.describe_clash(state); !clash.empty())
      throw InputError(TuplePlace{info(), stage, state, {}}.placed(kNoFeasibleAction) + clash);
  }
  Stepper::random_action(stage, state, random, action);
}

void GraphStepper::random_action(int stage, Coordinates state, Random& random,
                                 std::span<Coordinate> action) {
  constexpr std::size_t kListLimit = 1024;
  if (has_numeric(info().actions)) return draw_numeric_action(stage, state, random, action);
  // A list that does not depend on the state is made once, and is then the quickest way.
  const bool one_list =
      state_inputs_.empty() && (action_count_ <= kListLimit ||
                                (!unconstrained_ && listed(stage, state, kListLimit) != nullptr));
  if (!one_list && draw_and_reject(stage, state, random, action)) return;
  // Among few actions a list is as quick, and is uniform. Logic is better left to the search.
  if (!one_list && action_count_ > kListLimit && compiled_.problem.step.limits_are_complete &&
      std::ranges::any_of(info().actions, is_graded) &&
      regions_.draw(*this, stage, state, random, action))
    return;
  // With many variables to choose, a list for each state costs far more than one search.
  constexpr std::size_t kMostListedVariables = 12;
  read_state(state);
  const bool worth_listing =
      state_inputs_.empty() || search_.open_variables(state_inputs_) <= kMostListedVariables;
  if (const auto* actions = worth_listing ? listed(stage, state, kListLimit) : nullptr) {
    const std::size_t drawn = random.below(actions->size() / action.size());
    std::copy_n(&(*actions)[drawn * action.size()], action.size(), action.begin());
    return;
  }
  const FeasibleActions::Result result = search_.find_any(state_inputs_, random, action);
  const TuplePlace place{info(), stage, state, {}};
  if (result == FeasibleActions::Result::none) fail_dead_end(stage, state);
  if (result == FeasibleActions::Result::gave_up) {
    place.fail("a long search found no action that meets the preconditions");
  }
}

}  // namespace hdmr_adp::graph
