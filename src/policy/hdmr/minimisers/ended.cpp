#include "policy/hdmr/minimisers/ended.hpp"

#include <bit>

namespace hdmr_adp {

Ended::Ended(Stepper& stepper, Ending ending)
    : stepper_(stepper),
      ending_(ending),
      defaults_(default_point(stepper.info().actions)),
      block_(stepper.info()) {
  for (int lane = 0; lane < kLanes; ++lane) put_lane(block_.actions, lane, defaults_);
}

std::uint64_t Ended::minimise(const Query& query, Coordinates states, const Minima& out) {
  const std::size_t width = states.size() / out.losses.size();
  block_.count = static_cast<int>(out.losses.size());
  std::uint64_t ended = 0;
  for (int lane = 0; lane < block_.count; ++lane) {
    if (states[lane * width + ending_.variable] == ending_.value) ended |= std::uint64_t{1} << lane;
  }
  if (ended == 0) return 0;
  for (int lane = 0; lane < block_.count; ++lane)
    put_lane(block_.states, lane, states.subspan(lane * width, width));
  ended &= stepper_.feasible(query.stage, block_);
  for (std::uint64_t left = ended; left != 0; left &= left - 1) {
    const int lane = std::countr_zero(left);
    out.losses[lane] = 0.0;
    if (!out.actions.empty()) std::ranges::copy(defaults_, &out.actions[lane * defaults_.size()]);
    if (!out.short_lists.empty()) out.short_lists[lane] = defaults_;
  }
  return ended;
}

}  // namespace hdmr_adp
