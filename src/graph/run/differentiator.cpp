#include "graph/run/differentiator.hpp"

#include <bit>

#include "graph/expression/derivatives.hpp"
#include "graph/run/lane_stores.hpp"

namespace hdmr_adp::graph {
namespace {

NodeId log_of_scenario_weight(Graph& graph, const ForecastPlan& plan) {
  std::vector<NodeId> roots;
  append_nodes(plan.next_states, roots);
  std::vector<NodeId> logarithms;
  for (const NodeId id : graph.reachable(roots, kReadsScenario)) {
    if (graph[id].op != Op::choice || !graph[id].reads(kReadsState | kReadsAction)) continue;
    std::vector<NodeId> taken = graph[id].arguments;
    const NodeId relevant = std::exchange(taken[0], id);
    logarithms.push_back(
        graph.select(relevant, graph.call("ln", graph.make(Op::pick, std::move(taken))), kFalse));
  }
  return graph.total(logarithms);
}

HDMR_ADP_VECTORISED
void weigh_lanes(const Numbers& weights, const double* also, const LaneRow& values, Numbers& out) {
  for (int i = 0; i < kLanes; ++i) out[i] = weights[i] * values[i];
  for (int i = 0; i < kLanes && also != nullptr; ++i) out[i] *= also[i];
}

HDMR_ADP_VECTORISED
void add_in_lanes(const Numbers& numbers, double sign, const Numbers& is_wanted,
                  double* __restrict out) {
  for (int i = 0; i < kLanes; ++i) {
    const double added = out[i] + sign * numbers[i];
    out[i] = is_wanted[i] != 0.0 ? added : out[i];
  }
}

}  // namespace

CompiledSlopes::CompiledSlopes(const ModelInfo& info, const CompiledForecast& source)
    : step(std::make_unique<Step>(*source.step)), forecast(source) {
  forecast.step = step.get();
  Graph& graph = step->graph;
  const ForecastPlan& plan = forecast.plan;
  std::vector<WeighedOutput> outputs;
  const auto seeded = [&](NodeId output) {
    if (!graph[output].reads(kReadsState | kReadsAction) || graph[output].boolean) return kFalse;
    return outputs.emplace_back(WeighedOutput{output, graph.new_seed()}).weight;
  };
  std::vector<NodeId> read;
  for (int v = 0; v < std::ssize(info.states); ++v) {
    for (const Case& outcome : plan.next_states[v]) {
      const NodeId value_seed = is_graded(info.states[v]) ? seeded(outcome.value) : kFalse;
      const NodeId probability_seed =
          plan.next_states[v].size() > 1 ? seeded(outcome.probability) : kFalse;
      if (value_seed == kFalse && probability_seed == kFalse) continue;
      cases.push_back(
          {v,
           {outcome.value, plan.next_states[v].size() > 1 ? outcome.probability : kTrue},
           value_seed,
           probability_seed});
      read.insert(read.end(), {outcome.value, cases.back().outcome.probability});
    }
  }
  reward_seed = seeded(plan.scenario_reward);
  weight_seed = seeded(log_of_scenario_weight(graph, plan));

  std::vector<NodeId> variables = step->states;
  variables.insert(variables.end(), step->actions.begin(), step->actions.end());
  for (std::size_t v = 0; v < variables.size(); ++v) {
    if (!is_graded(v < info.states.size() ? info.states[v] : info.actions[v - info.states.size()]))
      variables[v] = kFalse;
  }
  of_scenario = gradient(graph, outputs, variables);
  of_expected_reward = gradient(graph, std::array{WeighedOutput{plan.expected_reward}}, variables);
  read.insert(read.end(), of_scenario.begin(), of_scenario.end());
  read.insert(read.end(), of_expected_reward.begin(), of_expected_reward.end());
  program = forecast.program_for(info.states, {}, std::move(read));
}

Differentiator::Differentiator(const ModelInfo& info, const CompiledSlopes& compiled)
    : info_(info), compiled_(compiled), forecaster_(info, compiled.forecast, compiled.program) {
  stored_.resize(info, 1);
}

// `weights` are the scenario's, times the discount.
void Differentiator::sow(int lanes, const Numbers& weights, const LaneRow& values) {
  Machine& machine = forecaster_.machine();
  const auto seed_of = [&](NodeId id) { return id == kFalse ? nullptr : machine.input(id); };
  LaneRow x{};
  LaneRow effect{};
  for (const auto& [variable, outcome, value_seed, probability_seed] : compiled_.cases) {
    Numbers* const of_value = seed_of(value_seed);
    Numbers* const of_probability = seed_of(probability_seed);
    if (of_value == nullptr && of_probability == nullptr) continue;
    store_point_values(machine.numbers(outcome.value), info_.states[variable], lanes, x.data());
    if (of_value != nullptr) {
      effects_.slope_at(variable, x, effect);
      weigh_lanes(weights, machine.numbers(outcome.probability).data(), effect, *of_value);
    }
    if (of_probability != nullptr) {
      effects_.effect_at(variable, x, effect);
      weigh_lanes(weights, nullptr, effect, *of_probability);
    }
  }
  if (Numbers* seed = seed_of(compiled_.weight_seed)) weigh_lanes(weights, nullptr, values, *seed);
  if (Numbers* seed = seed_of(compiled_.reward_seed)) {
    for (int lane = 0; lane < lanes; ++lane) (*seed)[lane] = -forecaster_.weight(lane);
  }
}

void Differentiator::add_slopes(const std::vector<NodeId>& nodes, double sign, Mask lanes,
                                Slopes& slopes) const {
  Numbers is_wanted;
  for (int lane = 0; lane < kLanes; ++lane)
    is_wanted[lane] = static_cast<double>(lanes >> lane & 1);
  const std::size_t states = info_.states.size();
  for (std::size_t v = 0; v < nodes.size(); ++v) {
    double* out =
        v < states ? &slopes.by_state[v * kLanes] : &slopes.by_action[(v - states) * kLanes];
    if (nodes[v] != kFalse)
      add_in_lanes(forecaster_.machine().numbers(nodes[v]), sign, is_wanted, out);
  }
}

Mask Differentiator::differentiate(int stage, const TupleBlock& block, Mask lanes,
                                   const TermSumEvaluator& function, Slopes& slopes) {
  slopes.clear(info_, lanes);
  forecaster_.begin(stage, block, lanes);
  add_slopes(compiled_.of_expected_reward, -1.0, lanes, slopes);
  while (forecaster_.advance()) {
    forecaster_.store(stored_.scenarios[0]);
    stored_.scenarios[0].view(info_, variables_);
    LaneRow values{};
    effects_.evaluate(function, variables_, block.count, values);
    Numbers weights{};
    for (Mask left = forecaster_.active(); left != 0; left &= left - 1) {
      const int lane = std::countr_zero(left);
      slopes.means[lane] += forecaster_.weight(lane) * values[lane];
      weights[lane] = info_.discount * forecaster_.weight(lane);
    }
    sow(block.count, weights, values);
    forecaster_.machine().run(block, kOfSeeds, kOfSeeds);
    add_slopes(compiled_.of_scenario, 1.0, forecaster_.active(), slopes);
  }
  for (Mask left = lanes; left != 0; left &= left - 1)
    slopes.losses[std::countr_zero(left)] = forecaster_.loss(std::countr_zero(left));
  return forecaster_.dropped();
}

}  // namespace hdmr_adp::graph
