// Splits a step into its events, if each of them reads few action variables; see Branching.
#pragma once

#include <optional>
#include <vector>

#include "graph/step/step.hpp"
#include "model/structure.hpp"

namespace hdmr_adp::graph {

// The nodes read the state alone, and are ordered as in a BranchForecast.
struct BranchPlan {
  Branching branching;
  std::vector<NodeId> probabilities, losses, changed_values, feasible;
};

// Empty if there is no such split, or if it would save nothing over trying each action in each of
// the model's scenarios. Adds nodes to the model's graph.
std::optional<BranchPlan> plan_branches(const ModelInfo& info, Step& model, bool has_scenarios);

}  // namespace hdmr_adp::graph
