#include "graph/run/compiled_model.hpp"

#include <algorithm>
#include <array>

#include "graph/actions/constraint_network.hpp"
#include "graph/actions/preconditions.hpp"
#include "model/validation.hpp"

namespace hdmr_adp::graph {
namespace {

NodeId within_action_budget(const ModelInfo& info, Step& step) {
  if (!info.max_nondefault_actions) return kTrue;
  Graph& graph = step.graph;
  std::vector<NodeId> changed;
  for (std::size_t i = 0; i < step.actions.size(); ++i) {
    const Variable& variable = info.actions[i];
    const NodeId idle = graph.constant(number_at(variable, default_coordinate(variable)));
    changed.push_back(graph.logical_not(graph.equal(step.actions[i], idle)));
  }
  return graph.less_equal(graph.total(changed), graph.constant(*info.max_nondefault_actions));
}

std::vector<int> fresh_variables(const Problem& problem, const ForecastPlan& plan) {
  const Graph& graph = problem.step.graph;
  std::vector<int> fresh;
  int outcomes = 1;
  for (int v = 0; v < std::ssize(plan.next_states); ++v) {
    const Value size = problem.info.states[v].size;
    if (problem.info.states[v].is_numeric() || plan.next_states[v].size() == 1 ||
        outcomes * size > Structure::kMostFreshOutcomes)
      continue;
    std::vector<NodeId> nodes;
    for (const Case& outcome : plan.next_states[v])
      nodes.insert(nodes.end(), {outcome.value, outcome.probability});
    const auto is_swayed = [&](NodeId id) {
      return graph[id].reads(kReadsAction | kReadsScenario);
    };
    if (std::ranges::any_of(nodes, is_swayed) ||
        !std::ranges::includes(problem.clocks.variables, graph.variables_read(nodes, Op::state))) {
      continue;
    }
    fresh.push_back(v);
    outcomes *= size;
  }
  return fresh;
}

std::vector<NodeId> numbers_in(const ForecastPlan& plan, const Problem& problem,
                               const std::vector<int>& left_out) {
  std::vector<NodeId> numbers{plan.expected_reward.value_or(kFalse)};
  for (int v = 0; v < std::ssize(plan.next_states); ++v) {
    if (std::ranges::binary_search(left_out, v)) continue;
    const Cases& cases = plan.next_states[v];
    for (const Case& outcome : cases) {
      if (cases.size() > 1) numbers.push_back(outcome.probability);
      if (cases.size() == 1 || has_points(problem.info.states[v], cases) ||
          !problem.step.graph.is_constant(outcome.value))
        numbers.push_back(outcome.value);
    }
  }
  return numbers;
}

void compile_alternatives(CompiledModel& model) {
  const ModelInfo& info = model.problem.info;
  if (is_numeric(info) || !model.plan.expected_reward || model.plan.needs_sampling != kFalse ||
      model.forecaster.scenario_begin < model.forecaster.instructions.size()) {
    return;
  }
  std::optional<AlternativesPlan> plan =
      plan_alternatives(info, model.problem.step, model.plan, model.idle_actions);
  if (!plan) return;
  std::vector<NodeId> masks = plan->feasible;
  masks.push_back(plan->faulty);
  std::vector<NodeId> numbers = plan->extra_losses;
  numbers.push_back(plan->common_loss);
  for (const Cases& cases : plan->distributions) {
    for (const Case& outcome : cases)
      numbers.insert(numbers.end(), {outcome.value, outcome.probability});
  }
  model.alternator = compile(model.graph(), masks, numbers);
  model.structure.alternatives = std::move(plan->alternatives);
  model.alternatives_plan = std::move(*plan);
}

}  // namespace

CompiledModel::CompiledModel(Problem source)
    : problem(std::move(source)),
      plan(plan_forecast(problem.step, is_numeric(problem.info))),
      state_inputs(state_inputs_of(problem.step)) {
  Step& step = problem.step;
  Graph& nodes = step.graph;

  for (const Check& check : step.checks) sample_faults.push_back(check.fault);
  sample_fault = nodes.any(sample_faults);
  std::vector<NodeId> results = step.next_states;
  results.push_back(step.reward);
  sampler = compile(nodes, {&sample_fault, 1}, results);

  forecast_fault = nodes.any(plan.faults);
  const std::array forecast_masks{forecast_fault, plan.needs_sampling};
  forecaster = compile(nodes, forecast_masks, numbers_in(plan, problem, {}));

  structure.clocks = problem.clocks;
  structure.fresh = fresh_variables(problem, plan);
  if (!structure.fresh.empty()) {
    forecaster_without_fresh =
        compile(nodes, forecast_masks, numbers_in(plan, problem, structure.fresh));
  }
  if (std::optional<BranchPlan> found = plan_branches(problem.info, step, forecaster.choices > 0)) {
    branch_plan = std::move(*found);
    structure.branching = std::move(branch_plan.branching);
    results = branch_plan.changed_values;
    for (const auto* part : {&branch_plan.probabilities, &branch_plan.losses}) {
      results.insert(results.end(), part->begin(), part->end());
    }
    brancher = compile(nodes, branch_plan.feasible, results);
  }

  std::vector<NodeId> conditions = nodes_of(step.preconditions);
  conditions.push_back(within_action_budget(problem.info, step));
  feasible = nodes.all(std::move(conditions));
  feasibility = compile(nodes, {&feasible, 1}, {});

  constrainer = compile(nodes, {}, step.excesses);

  lawful = nodes.all(nodes_of(step.invariants));
  for (const std::vector<Condition>& parts : by_statement(step.state_invariants())) {
    if (!problem.invariants_end_episodes) break;
    invariants.push_back(nodes.all(nodes_of(parts)));
    structure.invariants.push_back(name_statement(parts[0].location, "the state invariant"));
  }
  results = invariants;
  results.push_back(lawful);
  lawfulness = compile(nodes, results, {});

  state_reader = compile(nodes, {}, state_inputs);
  if (!has_numeric(problem.info.actions)) idle_actions = idle_action_variables(step);
  compile_alternatives(*this);
  structure.title = problem.title;

  if (nodes[step.reward].is_random()) {
    constexpr std::int64_t kEffort = 30'000;
    mean_reward = plan.is_exact ? plan.expected_reward
                                : Calculus(nodes, false).try_expectation(step.reward, kEffort);
  }
  if (mean_reward) expecter = compile(nodes, {}, {&*mean_reward, 1});
  provoked = plan_provoked_step(step, plan);
  structure.may_have_rare_events = provoked.exposed != kFalse;
  structure.forecast_operations = static_cast<double>(forecaster.instructions.size());
  if (structure.may_have_rare_events) {
    exposure = compile(nodes, {&provoked.exposed, 1}, {&provoked.plain_odds, 1});
    provoked_fault = nodes.any(provoked.faults);
    results = provoked.next_states;
    results.insert(results.end(), {provoked.reward, provoked.odds});
    provoker = compile(nodes, {&provoked_fault, 1}, results);
  }
}

}  // namespace hdmr_adp::graph
