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
  std::vector<NodeId> slacks, usages;
};

// The roots with the action's values in place. One that is too large stands for the largest.
std::vector<NodeId> under_action(const ModelInfo& info, Step& model, Values action,
                                 std::vector<NodeId> roots);

// Of a variable with two values, only the chance of the higher one is stored, which comes last.
Cases as_stored(Graph& graph, const Variable& variable, const Cases& cases);

// For a forecast of one scenario, of a model that is not numeric. Empty if
// it would save little. Adds nodes to the model's graph.
std::optional<AlternativesPlan> plan_alternatives(const ModelInfo& info, Step& model,
                                                  const ForecastPlan& forecast,
                                                  std::span<const int> idle_actions);

}  // namespace hdmr_adp::graph
