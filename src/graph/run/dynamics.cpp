#include "graph/run/dynamics.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>

#include "core/coordinates.hpp"
#include "graph/run/lane_stores.hpp"
#include "model/validation.hpp"

namespace hdmr_adp::graph {

Dynamics::Dynamics(const CompiledModel& model)
    : model_(model),
      info_(model.problem.info),
      sampler_(model.sampler),
      brancher_(model.brancher),
      expecter_(model.expecter),
      exposure_(model.exposure),
      provoker_(model.provoker),
      numeric_(is_numeric(info_)) {}

void Dynamics::sample(int stage, const TupleBlock& block, std::span<Coordinate> next,
                      std::span<double, kLanes> loss, bool tolerates_overflow) {
  const Step& step = model_.problem.step;
  sampler_.run(block);
  const Numbers& rewards = sampler_.numbers(step.reward);
  Mask overflowed = 0;
  for (std::size_t i = 0; i < info_.states.size(); ++i) {
    overflowed |= store_coordinates(sampler_.numbers(model_.sampled_states[i]), info_.states[i],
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
    at(stage, block).fail_check(faults, model_.sample_faults, true);
  }
  if (!tolerates_overflow) at(stage, block).check_rewards(rewards, first_lanes(block.count));
  for (overflowed &= first_lanes(block.count); overflowed != 0; overflowed &= overflowed - 1) {
    const int lane = std::countr_zero(overflowed);
    if (!tolerates_overflow) fail_overflow(at(stage, block), lane);
    for (std::size_t i = 0; i < info_.states.size(); ++i)
      next[i * kLanes + lane] = block.states[i * kLanes + lane];
    loss[lane] = kMaxPayoff;
  }
}

void Dynamics::fail_overflow(const Occasion& occasion, int lane) const {
  const auto number = [&](std::size_t v) {
    return sampler_.numbers(model_.sampled_states[v])[lane];
  };
  std::size_t v = 0;
  while (std::abs(number(v)) <= kMaxNumber) ++v;
  occasion.fail(
      lane,
      fmt::format("the next value of {} is {}; it must be a finite number, at most {} in size",
                  info_.states[v].name, number(v), kMaxNumber));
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
    at(stage, block).fail_check(faults, step.faults, false);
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
  if (!numeric_) at(stage, block).check_rewards(rewards, first_lanes(block.count));
  for (int lane = 0; lane < block.count; ++lane) {
    if (std::abs(loss[lane]) < kMaxPayoff && std::abs(rewards[lane]) < kMaxPayoff)
      loss[lane] = -rewards[lane];
  }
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

}  // namespace hdmr_adp::graph
