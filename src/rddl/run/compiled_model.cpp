#include "rddl/run/compiled_model.hpp"

#include <array>

#include "rddl/actions/constraint_network.hpp"

namespace hdmr_adp::rddl {
namespace {

NodeId within_action_budget(const ModelInfo& info, GroundModel& step) {
  if (!info.max_nondefault_actions) return kTrue;
  Graph& graph = step.graph;
  std::vector<NodeId> changed;
  for (std::size_t i = 0; i < step.actions.size(); ++i) {
    const Variable& variable = info.actions[i];
    const NodeId idle =
        graph.constant(static_cast<double>(variable.lowest + variable.default_value));
    changed.push_back(graph.logical_not(graph.equal(step.actions[i], idle)));
  }
  return graph.less_equal(graph.total(changed), graph.constant(*info.max_nondefault_actions));
}

std::vector<NodeId> numbers_in(const ForecastPlan& plan, const Graph& graph) {
  std::vector<NodeId> numbers{plan.expected_reward.value_or(kFalse)};
  for (const Cases& cases : plan.next_states) {
    for (const Case& outcome : cases) {
      if (cases.size() > 1) numbers.push_back(outcome.probability);
      if (cases.size() == 1 || !graph.is_constant(outcome.value)) numbers.push_back(outcome.value);
    }
  }
  return numbers;
}

}  // namespace

CompiledModel::CompiledModel(Problem source)
    : problem(std::move(source)),
      plan(plan_forecast(problem.step)),
      state_inputs(state_inputs_of(problem.step)) {
  GroundModel& step = problem.step;
  Graph& nodes = step.graph;

  for (const Check& check : step.checks) sample_faults.push_back(check.fault);
  sample_fault = nodes.any(sample_faults);
  std::vector<NodeId> results = step.next_states;
  results.push_back(step.reward);
  sampler = compile(nodes, {&sample_fault, 1}, results);

  forecast_fault = nodes.any(plan.faults);
  forecaster =
      compile(nodes, std::array{forecast_fault, plan.needs_sampling}, numbers_in(plan, nodes));

  std::vector<NodeId> conditions = nodes_of(step.preconditions);
  conditions.push_back(within_action_budget(problem.info, step));
  feasible = nodes.all(std::move(conditions));
  feasibility = compile(nodes, {&feasible, 1}, {});

  state_reader = compile(nodes, {}, state_inputs);
}

}  // namespace hdmr_adp::rddl
