#include "graph/run/scenario_walk.hpp"

#include <bit>

namespace hdmr_adp::graph {

void ScenarioWalk::start(int choices, Mask lanes) {
  scenario_ = 0;
  active_ = lanes;
  digits_.assign(choices, {});
  weights_.fill(1.0);
  breadths_.fill(1.0);
}

void ScenarioWalk::choose(int choice, Mask matters, std::span<const Numbers* const> probabilities,
                          Numbers& options) {
  const int count = static_cast<int>(probabilities.size());
  options.fill(0.0);
  for (Mask left = active_; left != 0; left &= left - 1) {
    const int lane = std::countr_zero(left);
    Digit& digit = digits_[choice][lane];
    digit.next = 0;
    if ((matters & lane_bit(lane)) == 0) continue;
    int possible = 0;
    int taken = -1;
    for (int option = 0; option < count; ++option) {
      if (!((*probabilities[option])[lane] > kImpossible)) continue;
      ++possible;
      if (taken >= 0 && digit.next == 0) digit.next = option;
      if (taken < 0 && option >= digit.option) taken = option;
    }
    if (taken < 0) continue;
    options[lane] = taken;
    weights_[lane] *= (*probabilities[taken])[lane];
    breadths_[lane] *= possible;
  }
}

void ScenarioWalk::advance() {
  ++scenario_;
  if (digits_.empty()) active_ = 0;
  for (Mask left = active_; left != 0; left &= left - 1) {
    const int lane = std::countr_zero(left);
    bool carries = true;
    for (auto digits = digits_.rbegin(); carries && digits != digits_.rend(); ++digits) {
      Digit& digit = (*digits)[lane];
      digit.option = digit.next;
      carries = digit.next == 0;
    }
    if (carries) active_ &= ~lane_bit(lane);
    weights_[lane] = breadths_[lane] = 1.0;
  }
}

Mask ScenarioWalk::wider_than(int limit) const {
  if (scenario_ >= limit) return active_;
  Mask wide = 0;
  for (Mask left = digits_.empty() ? 0 : active_; left != 0; left &= left - 1) {
    if (breadths_[std::countr_zero(left)] > limit) wide |= left & -left;
  }
  return wide;
}

}  // namespace hdmr_adp::graph
