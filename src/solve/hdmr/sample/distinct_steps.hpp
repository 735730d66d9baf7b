// Where most actions do nothing, or the same thing, a random one seldom gets anywhere.
#pragma once

#include <utility>
#include <vector>

#include "model/stepper.hpp"

namespace hdmr_adp {

class DistinctSteps {
 public:
  DistinctSteps(Stepper& stepper, std::size_t most_listed)
      : stepper_(stepper),
        most_listed_(most_listed),
        block_(stepper.info()),
        next_(block_.states.size()) {}

  // Draws an action so that each successor that some action leads to, under common random numbers,
  // is as likely as the others. Returns false if the actions are too many to list.
  bool draw(int stage, Coordinates state, Random& random, std::span<Coordinate> action);

 private:
  Stepper& stepper_;
  std::size_t most_listed_;
  TupleBlock block_;
  std::vector<Coordinate> next_, listed_;
  std::vector<std::pair<std::uint64_t, std::size_t>> successors_;  // a hash, and an action
};

}  // namespace hdmr_adp
