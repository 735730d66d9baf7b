#include "graph/run/drawn_means.hpp"

#include <bit>
#include <numeric>

#include "graph/run/faults.hpp"
#include "model/validation.hpp"

namespace hdmr_adp::graph {

DrawnPrograms::DrawnPrograms(Space states, const CompiledForecast& forecast) {
  const Graph& graph = forecast.step->graph;
  const ForecastPlan& plan = forecast.plan;
  const bool splits = plan.drawn_scenarios == kLanes;
  std::vector<NodeId> in_scenarios{plan.scenario_reward};
  std::vector<NodeId> in_tuples{plan.expected_reward};
  for (std::size_t v = 0; v < states.size(); ++v) {
    const bool acted = (inputs_of(graph, plan.next_states[v]) & kReadsAction) != 0;
    if (splits) is_acted.push_back(acted);
    add_outputs(graph, states[v], plan.next_states[v], splits && acted ? in_tuples : in_scenarios);
  }
  of_scenarios = compile_scenario_part(graph, in_scenarios);
  in_tuples.insert(in_tuples.end(), of_scenarios.imports.begin(), of_scenarios.imports.end());
  of_tuples = compile(graph, {&forecast.fault, 1}, in_tuples);
}

DrawnMeans::DrawnMeans(const ModelInfo& info, const CompiledForecast& forecast,
                       const DrawnPrograms& programs)
    : info_(info),
      forecast_(forecast),
      programs_(programs),
      count_(forecast.plan.drawn_scenarios),
      tuple_machine_(programs.of_tuples),
      scenario_machine_(programs.of_scenarios),
      tuple_store_(info, forecast.step->graph, forecast.plan),
      scenario_store_(info, forecast.step->graph, forecast.plan),
      keys_(ModelInfo()),
      loaded_states_(kLanes / count_) {
  keys_.count = kLanes;
  stored_.resize(info, 2);
  for (int v = 0; v < std::ssize(programs.is_acted); ++v)
    (programs.is_acted[v] ? scenario_store_ : tuple_store_).leave_out(v);
  for (const NodeId id : programs.of_scenarios.imports) {
    imports_.push_back({&tuple_machine_.numbers(id), scenario_machine_.input(id),
                        forecast.step->graph[id].reads(kReadsAction)});
  }
}

bool DrawnMeans::load(const TupleBlock& block, int lane, int part) {
  std::vector<Coordinate>& state = loaded_states_[part];
  bool is_new = state.empty() || keys_.keys[part * count_] != block.keys[lane];
  for (std::size_t v = 0; v < state.size() && !is_new; ++v)
    is_new = state[v] != block.states[v * kLanes + lane];
  if (is_new) {
    state.resize(info_.states.size());
    get_lane(block.states, lane, state);
    std::fill_n(&keys_.keys[part * count_], count_, block.keys[lane]);
  }
  for (const Import& import : imports_) {
    if (is_new || import.reads_action)
      std::fill_n(import.to->data() + part * count_, count_, (*import.from)[lane]);
  }
  return is_new;
}

void DrawnMeans::run_scenarios(bool has_new_state) {
  scenario_machine_.run(keys_, has_new_state ? kOfScenario : kOfScenarioAndTuple,
                        kOfScenarioAndTuple, {nullptr, &forecast_.strata, 0, 1});
  overflowed_ = scenario_store_.store(scenario_machine_, kLanes, stored_.scenarios[0]);
  stored_.scenarios[0].view(info_, variables_);
}

double DrawnMeans::drawn_reward(int part) const {
  if ((overflowed_ >> (part * count_) & first_lanes(count_)) != 0) return NAN;
  if (forecast_.plan.scenario_reward == kFalse) return 0.0;
  const double* rewards =
      scenario_machine_.numbers(forecast_.plan.scenario_reward).data() + part * count_;
  std::array<double, 4> sums{};
  for (int i = 0; i < count_; ++i) sums[i % sums.size()] += rewards[i];
  return ((sums[0] + sums[1]) + (sums[2] + sums[3])) / count_;
}

void DrawnMeans::expect_jointly(const TupleBlock& block, Mask lanes,
                                const TermSumEvaluator& function, std::span<double, kLanes> means) {
  const int parts = kLanes / count_;
  std::array<int, kLanes> loaded{};
  while (lanes != 0) {
    bool has_new_state = false;
    int used = 0;
    for (int part = 0; part < parts; ++part) {
      if (lanes != 0) loaded[used++] = std::countr_zero(lanes);
      lanes &= lanes - 1;
      has_new_state |= load(block, loaded[used - 1], part);
    }
    run_scenarios(has_new_state);
    LaneRow values;
    function.evaluate(variables_, values);
    for (int part = 0; part < used; ++part) {
      std::array<double, 4> sums{};
      for (int i = 0; i < count_; ++i) sums[i % sums.size()] += values[part * count_ + i];
      means[loaded[part]] = ((sums[0] + sums[1]) + (sums[2] + sums[3])) / count_;
      rewards_[loaded[part]] += drawn_reward(part);
    }
  }
}

void DrawnMeans::expect_apart(const TupleBlock& block, Mask lanes, const TermSumEvaluator& function,
                              std::span<double, kLanes> means) {
  const SplitSum& split = function.split(programs_.is_acted);
  const Mask overflowed = tuple_store_.store(tuple_machine_, block.count, stored_.scenarios[1]);
  stored_.scenarios[1].view(info_, acted_variables_);
  LaneRow values;
  double reward = 0.0;
  for (bool is_first = true; lanes != 0; lanes &= lanes - 1, is_first = false) {
    const int lane = std::countr_zero(lanes);
    const bool is_new = load(block, lane, 0);
    if (is_new) run_scenarios(true);
    if (std::exchange(averaged_function_, function.serial()) != function.serial() || is_new)
      split.average_inner(variables_, coefficients_);
    if (is_new || is_first) {
      split.evaluate_outer(coefficients_, acted_variables_, values);
      reward = drawn_reward(0);
    }
    means[lane] = values[lane];
    rewards_[lane] += (overflowed & lane_bit(lane)) != 0 ? NAN : reward;
  }
}

void DrawnMeans::expect(int stage, const TupleBlock& block, Mask lanes,
                        const TermSumEvaluator& function, std::span<double, kLanes> losses,
                        std::span<double, kLanes> means) {
  const Occasion occasion{info_, *forecast_.step, stage, block};
  tuple_machine_.run(block);
  if (const Mask faults = tuple_machine_.mask(forecast_.fault) & lanes)
    occasion.fail_check(faults, forecast_.plan.faults, false);
  rewards_ = tuple_machine_.numbers(forecast_.plan.expected_reward);
  programs_.is_acted.empty() ? expect_jointly(block, lanes, function, means)
                             : expect_apart(block, lanes, function, means);
  if (!is_numeric(info_)) occasion.check_rewards(rewards_, lanes);
  for (; lanes != 0; lanes &= lanes - 1) {
    const double reward = rewards_[std::countr_zero(lanes)];
    losses[std::countr_zero(lanes)] = std::abs(reward) <= kMaxPayoff ? -reward : HUGE_VAL;
  }
}

}  // namespace hdmr_adp::graph
