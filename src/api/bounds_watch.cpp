#include "api/bounds_watch.hpp"

#include <fmt/core.h>

#include <bit>

#include "core/space.hpp"
#include "model/structure.hpp"

namespace hdmr_adp {

BoundsWatch::BoundsWatch(const Model& model) : model_(model), block_(model.info()) {
  if (!structure_of(model).invariants.empty()) stepper_ = make_stepper(model);
}

std::optional<std::string> BoundsWatch::warning_for(Coordinates states) {
  const std::size_t width = model_.info().states.size();
  for (; stepper_ && !states.empty(); states = states.subspan(block_.count * width)) {
    block_.count = static_cast<int>(std::min<std::size_t>(kLanes, states.size() / width));
    for (int lane = 0; lane < block_.count; ++lane)
      put_lane(block_.states, lane, states.subspan(lane * width, width));
    for (int lane = std::countr_one(stepper_->lawful_states(block_)); lane < block_.count; ++lane) {
      const std::optional<int> broken =
          stepper_->broken_invariant(states.subspan(lane * width, width));
      if (!broken) continue;
      const Structure& structure = structure_of(model_);
      return fmt::format("{} is broken by this state; {}", structure.invariants[*broken],
                         structure.breaches_end_episodes
                             ? "an episode ends there, so the action is the default"
                             : "the policy knows little of such states");
    }
  }
  return std::nullopt;
}

}  // namespace hdmr_adp
