// The next state's distribution as a mixture of scenarios with independent variables.
//
// A draw that only one next-state variable reads is summed out. Draws that several read, and those
// that cannot be summed out, become `choice` nodes, whose options make up the scenarios.
#pragma once

#include <optional>
#include <vector>

#include "graph/forecast/calculus.hpp"
#include "graph/step/step.hpp"

namespace hdmr_adp::graph {

struct ForecastPlan {
  // By variable, its distribution within a scenario. A single case is a certain value.
  std::vector<Cases> next_states;
  // True where a draw matters whose values cannot be listed.
  NodeId needs_sampling = kFalse;
  // Over all scenarios. Empty if it has to be estimated by sampling.
  std::optional<NodeId> expected_reward;
  // By check: true where it fails with a probability that is not negligible.
  std::vector<NodeId> faults;
  // False if a rule of quadrature stands in for some draw.
  bool is_exact = true;
  // The distributions that the next state reads, each with a condition that draws nothing and is
  // false where it surely does not matter.
  std::vector<std::pair<NodeId, NodeId>> draws;
};

// Adds the plan's nodes to the model's graph. For a numeric model nothing is left to sampling, and
// a forecast raises no faults, since a search for its actions tries wild ones.
ForecastPlan plan_forecast(Step& model, bool numeric);

}  // namespace hdmr_adp::graph
