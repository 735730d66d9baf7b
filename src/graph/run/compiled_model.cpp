#include "graph/run/compiled_model.hpp"

#include <algorithm>
#include <array>

#include "graph/actions/constraint_network.hpp"
#include "graph/actions/preconditions.hpp"
#include "graph/forecast/parts.hpp"
#include "graph/run/region_finder.hpp"
#include "graph/step/endings.hpp"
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

// A state on its bound is inside it.
NodeId settled_on_bounds(Graph& graph, NodeId next, Interval intended) {
  NodeId settled = next;
  for (const double sign : {-1.0, 1.0}) {
    const double bound = sign < 0.0 ? intended.low : intended.high;
    if (std::isinf(bound)) continue;
    const NodeId excess = graph.sum({{next, sign}}, -sign * bound);
    const NodeId slack = graph.sum({{size_of_terms(graph, next), kLimitTolerance}},
                                   kLimitTolerance * std::abs(bound));
    const NodeId is_rounding =
        graph.all({graph.less(kFalse, excess), graph.less_equal(excess, slack)});
    settled = graph.select(is_rounding, graph.constant(bound), settled);
  }
  return settled;
}

// Where no action changes the drawn scenarios, they serve all the actions of a state.
double cost_for_each_action(const CompiledForecast& forecast, const ModelInfo& info) {
  constexpr double kMostSharers = 16;
  const bool is_shared = forecast.plan.drawn_scenarios == kLanes && !has_numeric(info.actions);
  const double actions = point_count(info.actions, info.max_nondefault_actions);
  return cost_of(forecast, info) / (is_shared ? std::min(actions, kMostSharers) : 1.0);
}

}  // namespace

CompiledModel::FullSums::FullSums(const Problem& problem)
    : step(problem.step),
      forecast(problem.info.states, step,
               plan_summed_forecast(step, is_numeric(problem.info), Calculus::kMostEffort)) {}

FairDraws::FairDraws(const Problem& problem)
    : step(problem.step),
      forecast(problem.info.states, step,
               plan_drawn_forecast(step, is_numeric(problem.info), false)),
      programs(problem.info.states, forecast) {}

CompiledModel::CompiledModel(Problem source) : problem(std::move(source)) {
  structure.title = problem.title;
  structure.clocks = problem.clocks;
  structure.lists_steps = true;
  structure.derived_variables = problem.derived.size();
  structure.is_matrix = problem.is_matrix;
  for (const auto [low, high] : problem.step.intended_ranges)
    structure.intended_ranges.emplace_back(low, high);
  structure.ending = find_ending(problem.step, problem.initial_state);
  linear = find_linear_step(problem);
  if (linear) structure.linearity = linear->linearity;
  compile_starts();
  compile_sampler();
  choose_forecast();
  compile_conditions();
  compile_branches();
  compile_alternatives();
  compile_rare_events();
}

const CompiledForecast& CompiledModel::exact_forecast() const {
  return summed->plan.ran_out_of_effort ? full_sums_.get(problem).forecast : *summed;
}

const CompiledSlopes& CompiledModel::slopes(const CompiledForecast& of) const {
  return (of.plan.drawn_scenarios > 0 ? drawn_slopes_ : summed_slopes_).get(problem.info, of);
}

bool CompiledModel::can_afford(const CompiledModel& extended) const {
  constexpr double kMostSlowdown = 3;
  constexpr double kFewActions = 8;
  const Structure& other = extended.structure;
  if (other.fresh != structure.fresh || (structure.branching && !other.branching) ||
      (structure.alternatives && !other.alternatives) || (structure.parts && !other.parts))
    return false;
  // Draws in place of a rule of quadrature lose no exactness, and few actions can afford them.
  if (is_summed && !summed->plan.is_exact && point_count(problem.info.actions) <= kFewActions)
    return true;
  return extended.is_summed == is_summed &&
         extended.lookahead_cost_ <= kMostSlowdown * lookahead_cost_;
}

void CompiledModel::compile_starts() {
  start_script.emplace(problem);
  std::optional<Starts> listed = start_script->list();
  structure.starts_are_listed = listed.has_value();
  starts =
      std::make_shared<const Starts>(listed ? std::move(*listed) : start_script->sample_many());
}

void CompiledModel::compile_sampler() {
  Step& step = problem.step;
  sampled_states = step.next_states;
  for (std::size_t v = 0; v < step.intended_ranges.size(); ++v) {
    sampled_states[v] = settled_on_bounds(step.graph, sampled_states[v], step.intended_ranges[v]);
  }
  for (const Check& check : step.checks) sample_faults.push_back(check.fault);
  sample_fault = step.graph.any(sample_faults);
  std::vector<NodeId> results = sampled_states;
  results.push_back(step.reward);
  sampler = compile(step.graph, {&sample_fault, 1}, results);
  deriver = compile(step.graph, {}, problem.derived);
  closer = compile(step.graph, {}, {&step.terminal_reward, 1});
}

void CompiledModel::choose_forecast() {
  // Sums that take more than this to write down would cost more than draws.
  constexpr std::int64_t kLeastEffort = 100'000;
  constexpr std::int64_t kEffortPerNode = 200;
  constexpr double kWorthOfExactness = 2;
  constexpr std::int64_t kEffortForMean = 10'000;
  const ModelInfo& info = problem.info;
  Step& step = problem.step;
  const bool numeric = is_numeric(info);
  const std::int64_t effort =
      kLeastEffort + kEffortPerNode * std::ssize(step.graph.reachable(step.roots(), kReadsDraw));
  summed.emplace(info.states, step,
                 plan_summed_forecast(step, numeric,
                                      problem.is_matrix ? Calculus::kMostEffort
                                                        : std::min(effort, Calculus::kMostEffort)));
  if (summed->has_scenarios() || summed->plan.unlistable != kFalse ||
      step.graph[step.reward].is_random() || numeric) {
    drawn.emplace(info.states, step, plan_drawn_forecast(step, numeric, numeric));
    is_summed = cost_of(*summed, info) <= kWorthOfExactness * cost_for_each_action(*drawn, info);
    if (is_summed && !summed->has_scenarios() && summed->plan.unlistable == kFalse) drawn.reset();
  }
  if (drawn) drawn_programs.emplace(info.states, *drawn);
  structure.draws_scenarios = !is_summed;
  constexpr double kWorkOfEffort = 2000;
  if (summed->plan.ran_out_of_effort)
    structure.work_before_listing = kWorkOfEffort * Calculus::kMostEffort;
  structure.forecast_operations = static_cast<double>(summed->program.instructions.size());
  lookahead_cost_ = cost_for_each_action(forecast(), info);
  structure.fresh = fresh_variables(problem, forecast().plan);
  if (!structure.fresh.empty())
    forecaster_without_fresh = forecast().program_for(info.states, structure.fresh);

  if (!step.graph[step.reward].is_random()) return;
  mean_reward = is_summed && summed->plan.is_exact
                    ? summed->plan.expected_reward
                    : Calculus(step.graph).try_expectation(step.reward, kEffortForMean);
  if (mean_reward) expecter = compile(step.graph, {}, {&*mean_reward, 1});
}

void CompiledModel::compile_conditions() {
  Step& step = problem.step;
  Graph& nodes = step.graph;
  std::vector<NodeId> conditions = nodes_of(step.preconditions);
  conditions.push_back(within_action_budget(problem.info, step));
  feasible = nodes.all(std::move(conditions));
  feasibility = compile(nodes, {&feasible, 1}, {});
  limiter = compile_limits(step);
  state_inputs = state_inputs_of(step);
  state_reader = compile(nodes, {}, state_inputs);
  if (has_numeric(problem.info.actions)) {
    limit_slopes = LimitSlopes(step);
  } else {
    idle_actions = idle_action_variables(step);
  }

  lawful = nodes.all(nodes_of(step.invariants));
  structure.breaches_end_episodes = problem.breach == Problem::Breach::ends;
  for (const std::vector<Condition>& parts : by_statement(step.state_invariants())) {
    if (problem.breach == Problem::Breach::ignored) break;
    invariants.push_back(nodes.all(nodes_of(parts)));
    structure.invariants.push_back(
        name_statement(parts[0].location, structure.breaches_end_episodes
                                              ? "the state invariant"
                                              : "a bound of the state that is declared here"));
  }
  conditions = invariants;
  conditions.push_back(lawful);
  lawfulness = compile(nodes, conditions, {});
}

void CompiledModel::compile_branches() {
  std::optional<BranchPlan> found =
      plan_branches(problem.info, problem.step, forecast().has_scenarios());
  if (!found) return;
  branch_plan = std::move(*found);
  structure.branching = std::move(branch_plan.branching);
  std::vector<NodeId> results = branch_plan.changed_values;
  for (const auto* part : {&branch_plan.probabilities, &branch_plan.losses}) {
    results.insert(results.end(), part->begin(), part->end());
  }
  brancher = compile(graph(), branch_plan.feasible, results);
}

void CompiledModel::compile_alternatives() {
  if (is_numeric(problem.info) || drawn) return;
  std::optional<AlternativesPlan> plan =
      plan_alternatives(problem.info, problem.step, summed->plan, idle_actions);
  if (plan) {
    structure.alternatives = plan->alternatives;
  } else {
    plan = plan_parts(problem, summed->plan);
    if (!plan) return;
    structure.parts = {plan->alternatives.variants};
  }
  std::vector<NodeId> masks = plan->feasible;
  masks.push_back(plan->faulty);
  std::vector<NodeId> numbers = plan->extra_losses;
  numbers.push_back(plan->common_loss);
  for (const auto* part : {&plan->slacks, &plan->usages})
    numbers.insert(numbers.end(), part->begin(), part->end());
  append_nodes(plan->distributions, numbers);
  alternator = compile(graph(), masks, numbers);
  alternatives_plan = std::move(*plan);
}

void CompiledModel::compile_rare_events() {
  provoked = plan_provoked_step(problem.step);
  structure.may_have_rare_events = provoked.exposed != kFalse;
  if (!structure.may_have_rare_events) return;
  exposure = compile(graph(), {&provoked.exposed, 1}, {&provoked.plain_odds, 1});
  provoked_fault = problem.step.graph.any(provoked.faults);
  std::vector<NodeId> results = provoked.next_states;
  results.insert(results.end(), {provoked.reward, provoked.odds});
  provoker = compile(graph(), {&provoked_fault, 1}, results);
}

}  // namespace hdmr_adp::graph
