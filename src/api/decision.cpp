#include "api/decision.hpp"

#include <fmt/core.h>

#include "core/space.hpp"
#include "hdmr_adp/core/error.hpp"
#include "model/validation.hpp"

namespace hdmr_adp {

double decide_checked(const ModelInfo& info, Decider& decider, std::int64_t stage, Values state,
                      std::uint64_t key, std::span<Value> action) {
  if (info.horizon == kNoHorizon) {
    if (stage < 0) throw InputError(fmt::format("the stage is {}; it cannot be negative", stage));
    stage = 0;
  } else if (stage < 0 || stage >= info.horizon) {
    throw InputError(
        fmt::format("the stage is {}; it must be from 0 to {}", stage, info.horizon - 1));
  }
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
  double loss = 0.0;
  decider.decide(static_cast<int>(stage), state, std::span(&key, 1), action, std::span(&loss, 1));
  return loss_sign(info) * loss + 0.0;
}

}  // namespace hdmr_adp
