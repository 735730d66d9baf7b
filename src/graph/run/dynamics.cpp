#include "graph/run/dynamics.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <stdexcept>

#include "core/coordinates.hpp"
#include "core/space.hpp"
#include "graph/run/lane_stores.hpp"
#include "graph/run/origins.hpp"
#include "graph/run/value_index.hpp"
#include "hdmr_adp/core/error.hpp"
#include "model/validation.hpp"

namespace hdmr_adp::graph {
namespace {

// One lane's tuple, for messages.
struct LaneTuple {
  LaneTuple(const ModelInfo& info, const TupleBlock& block, int lane)
      : state(info.states.size()), action(info.actions.size()) {
    get_lane(block.states, lane, state);
    get_lane(block.actions, lane, action);
  }

  std::vector<Coordinate> state, action;
};

}  // namespace

Dynamics::Dynamics(const CompiledModel& model)
    : model_(model),
      info_(model.problem.info),
      offsets_(cell_offsets(info_.states)),
      sampler_(model.sampler),
      forecaster_(model.forecaster),
      brancher_(model.brancher),
      expecter_(model.expecter),
      exposure_(model.exposure),
      provoker_(model.provoker),
      ignored_(info_.states.size(), false),
      numeric_(is_numeric(info_)),
      options_(info_.states.size()),
      next_(info_.states.size()) {}

void Dynamics::fail_check(int stage, const TupleBlock& block, Mask lanes,
                          std::span<const NodeId> faults, bool draws_known) const {
  const int lane = std::countr_zero(lanes);
  const LaneTuple tuple(info_, block, lane);
  const Graph& graph = model_.graph();
  const auto values_of = [&](std::span<const NodeId> nodes) {
    return graph.evaluate(nodes, tuple.state, tuple.action, block.keys[lane]);
  };
  const std::vector<double> failed = values_of(faults);
  for (std::size_t i = 0; i < faults.size(); ++i) {
    if (failed[faults[i]] == 0.0) continue;
    const Check& check = model_.problem.step.checks[i];
    std::optional<double> value;
    if (draws_known || !graph[check.value].is_random()) {
      value = values_of({&check.value, 1})[check.value];
    }
    throw InputError(describe_fault(
        check, value,
        fmt::format(" (at stage {}, state {}, action {})", stage,
                    describe(info_.states, tuple.state), describe(info_.actions, tuple.action))));
  }
  throw std::logic_error("the graph's machine and its plain twin disagree about a fault");
}

void Dynamics::check_rewards(int stage, const TupleBlock& block, const Numbers& rewards) const {
  for (int lane = 0; lane < block.count; ++lane) {
    if (std::abs(rewards[lane]) <= kMaxPayoff) continue;
    const LaneTuple tuple(info_, block, lane);
    try {
      TuplePlace{info_, stage, tuple.state, tuple.action}.check_payoff(rewards[lane]);
    } catch (const InputError& fault) {
      throw InputError(point_at(
          origin_of_bad_reward(model_.problem.step, tuple.state, tuple.action, block.keys[lane]),
          fault.what()));
    }
  }
}

void Dynamics::run_forecaster(int stage, const TupleBlock& block) {
  forecaster_.run(block);
  if (const Mask faults = forecaster_.mask(model_.forecast_fault) & first_lanes(block.count)) {
    fail_check(stage, block, faults, model_.plan.faults, false);
  }
  if (numeric_) return;
  check_rewards(stage, block, forecaster_.numbers(model_.plan.expected_reward.value_or(kFalse)));
}

void Dynamics::sample(int stage, const TupleBlock& block, std::span<Coordinate> next,
                      std::span<double, kLanes> loss, bool tolerates_overflow) {
  const Step& step = model_.problem.step;
  sampler_.run(block);
  const Numbers& rewards = sampler_.numbers(step.reward);
  Mask overflowed = 0;
  for (std::size_t i = 0; i < info_.states.size(); ++i) {
    overflowed |= store_coordinates(sampler_.numbers(step.next_states[i]), info_.states[i],
                                    block.count, &next[i * kLanes]);
  }
  for (int lane = 0; lane < block.count; ++lane) {
    loss[lane] = -rewards[lane];
    if (tolerates_overflow && !(std::abs(rewards[lane]) <= kMaxPayoff))
      overflowed |= lane_bit(lane);
  }
  const Mask excused = tolerates_overflow ? overflowed : 0;
  if (const Mask faults =
          sampler_.mask(model_.sample_fault) & first_lanes(block.count) & ~excused) {
    fail_check(stage, block, faults, model_.sample_faults, true);
  }
  if (!tolerates_overflow) check_rewards(stage, block, rewards);
  for (overflowed &= first_lanes(block.count); overflowed != 0; overflowed &= overflowed - 1) {
    const int lane = std::countr_zero(overflowed);
    handle_overflow(stage, block, lane, tolerates_overflow, next);
    loss[lane] = kMaxPayoff;
  }
}

void Dynamics::handle_overflow(int stage, const TupleBlock& block, int lane, bool tolerated,
                               std::span<Coordinate> next) const {
  const LaneTuple tuple(info_, block, lane);
  put_lane(next, lane, tuple.state);
  for (std::size_t i = 0; i < info_.states.size() && !tolerated; ++i) {
    const double number = sampler_.numbers(model_.problem.step.next_states[i])[lane];
    if (std::abs(number) <= kMaxNumber) continue;
    TuplePlace{info_, stage, tuple.state, tuple.action}.fail(
        fmt::format("the next value of {} is {}; it must be a finite number, at most {} in size",
                    info_.states[i].name, number, kMaxNumber));
  }
}

void Dynamics::provoke(int stage, const TupleBlock& block, std::span<Coordinate> next,
                       std::span<double, kLanes> loss, Provocation& provocation) {
  const ProvokedStep& step = model_.provoked;
  provocation.exposed = 0;
  if (step.exposed == kFalse) return;
  exposure_.run(block);
  provocation.exposed = exposure_.mask(step.exposed) & first_lanes(block.count);
  std::ranges::copy(exposure_.numbers(step.plain_odds), provocation.odds.begin());
  const Mask lanes = provocation.lanes & provocation.exposed;
  if (lanes == 0) return;
  provoker_.run(block);
  if (const Mask faults = provoker_.mask(model_.provoked_fault) & lanes) {
    fail_check(stage, block, faults, step.faults, false);
  }
  std::array<Coordinate, kLanes> column;
  for (std::size_t i = 0; i < info_.states.size(); ++i) {
    store_coordinates(provoker_.numbers(step.next_states[i]), info_.states[i], block.count,
                      column.data());
    for (Mask left = lanes; left != 0; left &= left - 1) {
      next[i * kLanes + std::countr_zero(left)] = column[std::countr_zero(left)];
    }
  }
  for (Mask left = lanes; left != 0; left &= left - 1) {
    const int lane = std::countr_zero(left);
    loss[lane] = -provoker_.numbers(step.reward)[lane];
    provocation.odds[lane] = provoker_.numbers(step.odds)[lane];
  }
}

void Dynamics::expect_losses(int stage, const TupleBlock& block, std::span<double, kLanes> loss) {
  if (!model_.mean_reward) return;
  expecter_.run(block);
  const Numbers& rewards = expecter_.numbers(*model_.mean_reward);
  if (!numeric_) check_rewards(stage, block, rewards);
  for (int lane = 0; lane < block.count; ++lane) {
    if (std::abs(loss[lane]) < kMaxPayoff && std::abs(rewards[lane]) < kMaxPayoff)
      loss[lane] = -rewards[lane];
  }
}

void Dynamics::forecast(int stage, const TupleBlock& block, Forecast& forecast) {
  run_forecaster(stage, block);
  expect_loss(stage, block, forecast.loss);
  Mask sampled = 0;
  overflowed_ = 0;
  while (const Mask too_wide = walk_scenarios(block, sampled, forecast)) sampled |= too_wide;
  for (int lane = 0; numeric_ && lane < block.count; ++lane) {
    const bool sound =
        (overflowed_ & lane_bit(lane)) == 0 && std::abs(forecast.loss[lane]) <= kMaxPayoff;
    if (!sound) forecast.loss[lane] = HUGE_VAL;
  }
}

void Dynamics::ignore_fresh_variables() {
  if (model_.structure.fresh.empty()) return;
  forecaster_ = Machine(model_.forecaster_without_fresh);
  for (const int variable : model_.structure.fresh) ignored_[variable] = true;
}

void Dynamics::forecast_branches(const TupleBlock& block, BranchForecast& forecast) {
  const BranchPlan& plan = model_.branch_plan;
  brancher_.run(block);
  const auto lanes_of = [&](NodeId id) { return brancher_.numbers(id).data(); };
  forecast.probabilities.resize(plan.losses.size());
  forecast.losses.resize(plan.losses.size());
  forecast.feasible.resize(plan.feasible.size());
  forecast.changed_values.resize(plan.changed_values.size() * kLanes);
  std::ranges::transform(plan.probabilities, forecast.probabilities.begin(), lanes_of);
  std::ranges::transform(plan.losses, forecast.losses.begin(), lanes_of);
  std::ranges::transform(plan.feasible, forecast.feasible.begin(),
                         [&](NodeId id) { return brancher_.mask(id); });
  std::size_t change = 0;
  for (const std::vector<int>& variables : model_.structure.branching->changes) {
    for (const int variable : variables) {
      store_values(brancher_.numbers(plan.changed_values[change]), info_.states[variable],
                   block.count, &forecast.changed_values[change * kLanes]);
      ++change;
    }
  }
}

void Dynamics::expect_loss(int stage, const TupleBlock& block, std::span<double, kLanes> loss) {
  std::ranges::fill(loss, 0.0);
  if (model_.plan.expected_reward) {
    const Numbers& rewards = forecaster_.numbers(*model_.plan.expected_reward);
    for (int lane = 0; lane < block.count; ++lane) loss[lane] = -rewards[lane];
    return;
  }
  for (int stratum = 0; stratum < Forecast::kSampledScenarios; ++stratum) {
    sampler_.run(block, stratum);
    const Numbers& rewards = sampler_.numbers(model_.problem.step.reward);
    check_rewards(stage, block, rewards);
    for (int lane = 0; lane < block.count; ++lane) {
      loss[lane] -= rewards[lane] / Forecast::kSampledScenarios;
    }
  }
}

// Fills the forecast and returns 0, or stops and returns lanes that must be sampled too.
Mask Dynamics::walk_scenarios(const TupleBlock& block, Mask sampled, Forecast& forecast) {
  forecast.resize(info_, 0);
  for (walk_.start(forecaster_.program().choices, block.count, sampled); walk_.active() != 0;
       walk_.advance()) {
    forecaster_.run_scenario(block, walk_);
    const Mask unlistable = forecaster_.mask(model_.plan.needs_sampling) & walk_.active();
    const Mask too_wide = walk_.wider_than(Forecast::kMaxScenarios) | (unlistable & ~sampled);
    if (too_wide != 0) return too_wide;
    forecast.resize(info_, walk_.scenario() + 1);
    store_scenario(block.count, forecast.scenarios[walk_.scenario()]);
  }
  return 0;
}

void Dynamics::store_points(const Variable& variable, const Cases& cases, int lanes,
                            Scenario& scenario) {
  std::size_t at = scenario.points.size();
  scenario.points.resize(at + 2 * cases.size() * kLanes);
  for (const Case& point : cases) {
    Mask overflowed = store_point_values(forecaster_.numbers(point.value), variable, lanes,
                                         &scenario.points[at]) &
                      walk_.active();
    store_probabilities(forecaster_.numbers(point.probability), lanes,
                        &scenario.points[at + kLanes]);
    for (; overflowed != 0; overflowed &= overflowed - 1) {
      const int lane = std::countr_zero(overflowed);
      if (scenario.points[at + kLanes + lane] > 0.0F) overflowed_ |= lane_bit(lane);
    }
    at += 2 * kLanes;
  }
}

void Dynamics::store_scenario(int lanes, Scenario& scenario) {
  scenario.points.clear();
  scenario.weight.fill(0.0F);
  for (int lane = 0; lane < lanes; ++lane) {
    scenario.weight[lane] = static_cast<float>(walk_.weight(lane));
  }
  for (std::size_t i = 0; i < info_.states.size(); ++i) {
    const Variable& variable = info_.states[i];
    const Cases& cases = model_.plan.next_states[i];
    scenario.certain[i] = cases.size() == 1 || ignored_[i] ? 1 : 0;
    scenario.point_counts[i] = 0;
    if (ignored_[i]) continue;
    if (cases.size() == 1) {
      overflowed_ |= store_values(forecaster_.numbers(cases[0].value), variable, lanes,
                                  &scenario.values[i * kLanes]) &
                     walk_.active();
      continue;
    }
    if (has_points(variable, cases)) {
      scenario.point_counts[i] = static_cast<int>(cases.size());
      store_points(variable, cases, lanes, scenario);
      continue;
    }
    float* rows = &scenario.probabilities[offsets_[i] * kLanes];
    std::fill_n(rows, variable.size * kLanes, 0.0F);
    for (const Case& outcome : cases) {
      const Numbers& probabilities = forecaster_.numbers(outcome.probability);
      if (const Node& value = model_.graph()[outcome.value]; value.op == Op::constant) {
        add_probabilities(probabilities, lanes, rows + index_of(value.value, variable) * kLanes);
        continue;
      }
      const Numbers& values = forecaster_.numbers(outcome.value);
      for (int lane = 0; lane < lanes; ++lane) {
        rows[index_of(values[lane], variable) * kLanes + lane] +=
            probability_of(probabilities[lane]);
      }
    }
  }
}

}  // namespace hdmr_adp::graph
