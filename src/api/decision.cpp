#include "api/decision.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <numeric>

#include "core/simd.hpp"
#include "core/space.hpp"
#include "hdmr_adp/core/error.hpp"
#include "model/validation.hpp"

namespace hdmr_adp {
namespace {

int checked_stage(const ModelInfo& info, std::int64_t stage) {
  if (info.horizon == kNoHorizon) {
    if (stage < 0) throw InputError(fmt::format("the stage is {}; it cannot be negative", stage));
    stage = 0;
  } else if (stage < 0 || stage >= info.horizon) {
    throw InputError(
        fmt::format("the stage is {}; it must be from 0 to {}", stage, info.horizon - 1));
  }
  return static_cast<int>(stage);
}

void check_given_state(const ModelInfo& info, Values state) {
  if (state.size() != info.states.size()) {
    throw InputError(fmt::format("the state has {} values, but there are {} state variables",
                                 state.size(), info.states.size()));
  }
  for (std::size_t i = 0; i < state.size(); ++i) {
    if (is_valid(info.states[i], state[i])) continue;
    if (info.states[i].is_numeric()) {
      throw InputError(fmt::format("'{}' is {}; it must be a finite number in {}",
                                   info.states[i].name, value_text(info.states[i], state[i]),
                                   range_text(info.states[i])));
    }
    throw InputError(fmt::format("the index of '{}' is {}; it must be from 0 to {}",
                                 info.states[i].name, state[i], info.states[i].size - 1));
  }
}

}  // namespace

double decide_checked(const ModelInfo& info, Decider& decider, std::int64_t stage, Values state,
                      std::uint64_t key, std::span<Value> action) {
  const int own_stage = checked_stage(info, stage);
  check_given_state(info, state);
  double loss = 0.0;
  decider.decide(own_stage, state, std::span(&key, 1), action, std::span(&loss, 1));
  return loss_sign(info) * loss + 0.0;
}

void decide_all_checked(const ModelInfo& info, Decider& decider, std::int64_t stage, Values states,
                        std::uint64_t first_key, std::span<Value> actions,
                        std::span<double> values) {
  const int own_stage = checked_stage(info, stage);
  const std::size_t width = info.states.size();
  const std::size_t action_width = info.actions.size();
  if (states.size() != values.size() * width || actions.size() != values.size() * action_width) {
    throw InputError(fmt::format(
        "{} decisions need {} state values and room for {} action values, but there are {} and {}",
        values.size(), values.size() * width, values.size() * action_width, states.size(),
        actions.size()));
  }
  for (std::size_t i = 0; i < values.size(); ++i) {
    check_given_state(info, states.subspan(i * width, width));
  }
  std::array<std::uint64_t, kLanes> keys;
  for (std::size_t first = 0; first < values.size(); first += kLanes) {
    const std::size_t count = std::min<std::size_t>(kLanes, values.size() - first);
    std::iota(keys.begin(), keys.end(), first_key + first);
    decider.decide(
        own_stage, states.subspan(first * width, count * width), std::span(keys).first(count),
        actions.subspan(first * action_width, count * action_width), values.subspan(first, count));
  }
  for (double& value : values) value = loss_sign(info) * value + 0.0;
}

}  // namespace hdmr_adp
