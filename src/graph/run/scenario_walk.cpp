#include "graph/run/scenario_walk.hpp"

#include <bit>

#include "model/stepper.hpp"

namespace hdmr_adp::graph {

void ScenarioWalk::start(int choices, int lanes, Mask sampled) {
  lanes_ = lanes;
  scenario_ = 0;
  sampled_ = sampled;
  active_ = first_lanes(lanes);
  digits_.assign(choices, {});
  begin_scenario();
}

void ScenarioWalk::begin_scenario() {
  for (int lane = 0; lane < lanes_; ++lane) {
    weights_[lane] = (sampled_ & lane_bit(lane)) != 0 ? 1.0 / Forecast::kSampledScenarios : 1.0;
    breadths_[lane] = 1.0;
  }
}

void ScenarioWalk::choose(int choice, const Numbers& uniforms, Mask matters,
                          std::span<const Numbers* const> probabilities, Numbers& options) {
  const int count = static_cast<int>(probabilities.size());
  options.fill(0.0);
  for (Mask left = active_; left != 0; left &= left - 1) {
    const int lane = std::countr_zero(left);
    Digit& digit = digits_[choice][lane];
    digit.next = 0;
    if ((matters & lane_bit(lane)) == 0) continue;
    if ((sampled_ & lane_bit(lane)) != 0) {
      double uniform = uniforms[lane];
      for (int option = 0; option < count && uniform >= 0.0; ++option) {
        if ((*probabilities[option])[lane] > kImpossible) options[lane] = option;
        uniform -= (*probabilities[option])[lane];
      }
      continue;
    }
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
  if (++scenario_ == Forecast::kSampledScenarios) active_ &= ~sampled_;
  for (Mask left = active_ & ~sampled_; left != 0; left &= left - 1) {
    const int lane = std::countr_zero(left);
    bool carries = true;
    for (auto digits = digits_.rbegin(); carries && digits != digits_.rend(); ++digits) {
      Digit& digit = (*digits)[lane];
      digit.option = digit.next;
      carries = digit.next == 0;
    }
    if (carries) active_ &= ~lane_bit(lane);
  }
  begin_scenario();
}

Mask ScenarioWalk::wider_than(int limit) const {
  Mask wide = 0;
  for (int lane = 0; lane < lanes_; ++lane) {
    if (breadths_[lane] > limit || scenario_ >= limit) wide |= lane_bit(lane);
  }
  return wide & active_ & ~sampled_;
}

}  // namespace hdmr_adp::graph
