// A problem with the programs that evaluate it. It never changes, so steppers share it.
#pragma once

#include <vector>

#include "graph/forecast/alternatives.hpp"
#include "graph/forecast/branches.hpp"
#include "graph/forecast/plan.hpp"
#include "graph/forecast/rare_draws.hpp"
#include "graph/run/program.hpp"
#include "graph/step/problem.hpp"

namespace hdmr_adp::graph {

// Whether a forecast lists an uncertain variable's cases as they are. Otherwise it has a row for
// every value, which costs more if the range is wide, and less for each factor that reads it.
inline bool has_points(const Variable& variable, const Cases& cases) {
  constexpr int kFewCases = 8;
  const auto count = std::ssize(cases);
  return variable.is_numeric() || variable.size > count * (count <= kFewCases ? 4 : 24);
}

struct CompiledModel {
  explicit CompiledModel(Problem source);

  const Graph& graph() const { return problem.step.graph; }

  Problem problem;
  ForecastPlan plan;
  Structure structure;

  Program sampler;                    // the next state, the reward and `sample_fault`
  std::vector<NodeId> sample_faults;  // by check
  NodeId sample_fault = kFalse;       // any of them

  Program forecaster;  // the nodes of the plan, and `forecast_fault`
  NodeId forecast_fault = kFalse;
  Program forecaster_without_fresh;  // empty if no variable is fresh

  std::optional<NodeId> mean_reward;  // if the reward is random, and its mean known exactly
  Program expecter;

  ProvokedStep provoked;
  NodeId provoked_fault = kFalse;
  Program exposure;  // whether the step is exposed, and its plain odds
  Program provoker;

  BranchPlan branch_plan;  // its Branching has moved to `structure`
  Program brancher;

  AlternativesPlan alternatives_plan;  // likewise its Alternatives
  Program alternator;

  Program feasibility;
  NodeId feasible = kTrue;  // the preconditions hold, and the action is within the budget

  Program constrainer;  // the excesses

  Program lawfulness;
  NodeId lawful = kTrue;  // the state invariants hold
  // By Structure::invariants, true where that holds. Outputs of `lawfulness` too.
  std::vector<NodeId> invariants;

  Program state_reader;
  std::vector<NodeId> state_inputs;  // see state_inputs_of
  std::vector<int> idle_actions;     // variables that change nothing and allow nothing
};

}  // namespace hdmr_adp::graph
