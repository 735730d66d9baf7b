// Turns what a program flags in some lane into a message with the place in the model.
#pragma once

#include <span>

#include "graph/run/lanes.hpp"
#include "graph/step/step.hpp"
#include "model/stepper.hpp"

namespace hdmr_adp::graph {

struct Occasion {
  const ModelInfo& info;
  const Step& step;
  int stage;
  const TupleBlock& block;

  // For the first of `lanes`. `faults` is by check.
  [[noreturn]] void fail_check(Mask lanes, std::span<const NodeId> faults, bool draws_known) const;
  [[noreturn]] void fail(int lane, const std::string& cause) const;
  void check_rewards(const Numbers& rewards, Mask lanes) const;
};

}  // namespace hdmr_adp::graph
