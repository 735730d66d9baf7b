// The step with one of its rare events made to happen; see Provocation. An event is one outcome of
// one draw whose parameters are not random.
#pragma once

#include <vector>

#include "graph/forecast/plan.hpp"

namespace hdmr_adp::graph {

struct ProvokedStep {
  NodeId exposed = kFalse;
  NodeId plain_odds = kFalse;  // of the step as it is sampled without provocation
  NodeId odds = kFalse;
  NodeId reward = kFalse;
  std::vector<NodeId> next_states;
  std::vector<NodeId> faults;  // by check
};

// Adds its nodes to the model's graph.
ProvokedStep plan_provoked_step(Step& model);

}  // namespace hdmr_adp::graph
