// Writes out the forecast of each action, if the actions are few and change little; see
// Alternatives. What they have in common becomes the same nodes, and so is computed once.
#pragma once

#include <optional>
#include <vector>

#include "graph/forecast/plan.hpp"
#include "model/structure.hpp"

namespace hdmr_adp::graph {

// The nodes read the state alone, and are ordered as in an AlternativesForecast.
struct AlternativesPlan {
  Alternatives alternatives;
  std::vector<Cases> distributions;
  NodeId common_loss = kFalse;
  std::vector<NodeId> extra_losses, feasible;
  NodeId faulty = kFalse;
};

// For a forecast of one scenario, of a model that is not numeric. Empty if
// it would save little. Adds nodes to the model's graph.
std::optional<AlternativesPlan> plan_alternatives(const ModelInfo& info, Step& model,
                                                  const ForecastPlan& forecast,
                                                  std::span<const int> idle_actions);

}  // namespace hdmr_adp::graph
