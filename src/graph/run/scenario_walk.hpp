// Takes each lane through its own scenarios: the joint outcomes of a program's choices.
//
// A lane counts through the options of positive probability like an odometer, so a later choice
// may depend on an earlier one. A choice that does not matter in a lane is not counted through.
#pragma once

#include <span>
#include <vector>

#include "graph/run/lanes.hpp"

namespace hdmr_adp::graph {

// What is left of an impossible outcome after rounding.
inline constexpr double kImpossible = 1e-15;

class ScenarioWalk {
 public:
  void start(int choices, Mask lanes);

  // Called by the machine for each choice in turn.
  void choose(int choice, Mask matters, std::span<const Numbers* const> probabilities,
              Numbers& options);

  // Moves on to the next scenario.
  void advance();
  void drop(Mask lanes) { active_ &= ~lanes; }

  // The lanes that have a current scenario.
  Mask active() const { return active_; }
  double weight(int lane) const { return (active_ & lane_bit(lane)) != 0 ? weights_[lane] : 0.0; }
  // The active lanes that have more than so many scenarios, going by the current one.
  Mask wider_than(int limit) const;

 private:
  struct Digit {
    int option = 0;
    int next = 0;  // 0 after the last option
  };

  int scenario_ = 0;
  Mask active_ = 0;
  std::vector<std::array<Digit, kLanes>> digits_;
  Numbers weights_{};
  Numbers breadths_{};
};

}  // namespace hdmr_adp::graph
