// The next state's distribution as a mixture of scenarios with independent variables.
//
// A draw that only one next-state variable reads is summed out. Those that several read, and those
// that cannot be summed out, make up the scenarios: in a summed plan by each of their outcomes in
// turn, and in a drawn plan by a fixed number of stratified draws.
#pragma once

#include <cstdint>
#include <vector>

#include "graph/forecast/calculus.hpp"
#include "graph/step/step.hpp"

namespace hdmr_adp::graph {

struct ForecastPlan {
  // By variable, its distribution within a scenario. A single case is a certain value.
  std::vector<Cases> next_states;
  // The mean reward is the first, plus the mean of the second over the scenarios.
  NodeId expected_reward = kFalse;
  NodeId scenario_reward = kFalse;
  // By check: true where it fails with a probability that is not negligible.
  std::vector<NodeId> faults;

  // Of a summed plan: true where a draw matters whose values cannot be listed.
  NodeId unlistable = kFalse;
  // False if a rule of quadrature, or a sample, stands in for some draw.
  bool is_exact = true;
  // True if more effort might have made a better plan.
  bool ran_out_of_effort = false;
  // Of a drawn plan, and else 0.
  int drawn_scenarios = 0;
  int drawn_dimensions = 0;
};

// Both add their nodes to the step's graph, whose draws must be in standard form. The plan of a
// numeric model has no faults, since a search for its actions tries wild ones.
ForecastPlan plan_summed_forecast(Step& step, bool numeric, std::int64_t effort);
ForecastPlan plan_drawn_forecast(Step& step, bool numeric, bool uses_quadrature);

// Whether no variable's distribution reads both the action and the scenario.
bool parts_action_from_scenario(const Graph& graph, const ForecastPlan& plan);

// The distributions that the next state reads, each with a condition that draws nothing and is
// false where it surely does not matter.
std::vector<std::pair<NodeId, NodeId>> relevant_draws(Step& step);

// A weighted sum's terms that are not themselves sums, to some depth.
std::vector<Addend> terms_of(const Graph& graph, NodeId id);

}  // namespace hdmr_adp::graph
