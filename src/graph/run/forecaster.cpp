#include "graph/run/forecaster.hpp"

#include "graph/run/faults.hpp"
#include "model/validation.hpp"

namespace hdmr_adp::graph {

Forecaster::Forecaster(const ModelInfo& info, const CompiledForecast& forecast,
                       const Program& program)
    : info_(info),
      forecast_(forecast),
      numeric_(is_numeric(info)),
      machine_(program),
      store_(info, forecast.step->graph, forecast.plan) {}

void Forecaster::begin(int stage, const TupleBlock& block, Mask lanes, int most_scenarios) {
  stage_ = stage;
  block_ = &block;
  most_scenarios_ = most_scenarios;
  scenarios_done_ = 0;
  lanes_ = lanes;
  dropped_ = overflowed_ = 0;
  machine_.run(block);
  if (const Mask faults = machine_.mask(forecast_.fault) & lanes)
    Occasion{info_, *forecast_.step, stage, block}.fail_check(faults, forecast_.plan.faults, false);
  rewards_ = machine_.numbers(forecast_.plan.expected_reward);
  if (!is_drawn()) walk_.start(machine_.program().choices, lanes);
}

bool Forecaster::advance() {
  const ForecastPlan& plan = forecast_.plan;
  if (is_drawn() && scenarios_done_ < plan.drawn_scenarios) {
    machine_.run(*block_, kOfScenario, kOfScenarioAndTuple,
                 {nullptr, &forecast_.strata, scenarios_done_++});
    const Numbers& drawn = machine_.numbers(plan.scenario_reward);
    for (int lane = 0; lane < block_->count; ++lane)
      rewards_[lane] += drawn[lane] / plan.drawn_scenarios;
    return true;
  }
  if (!is_drawn() && scenarios_done_++ > 0) walk_.advance();
  if (!is_drawn() && walk_.active() != 0) {
    machine_.run(*block_, kOfScenario, kOfScenarioAndTuple, {&walk_});
    drop(walk_.wider_than(most_scenarios_) | (machine_.mask(plan.unlistable) & walk_.active()));
    if (walk_.active() != 0) return true;
  }
  if (!numeric_) Occasion{info_, *forecast_.step, stage_, *block_}.check_rewards(rewards_, lanes_);
  return false;
}

void Forecaster::drop(Mask lanes) {
  dropped_ |= lanes;
  walk_.drop(lanes);
}

double Forecaster::weight(int lane) const {
  if (!is_drawn()) return walk_.weight(lane);
  return (lanes_ & lane_bit(lane)) != 0 ? 1.0 / forecast_.plan.drawn_scenarios : 0.0;
}

void Forecaster::store(Scenario& scenario) {
  scenario.weight.fill(0.0F);
  for (int lane = 0; lane < block_->count; ++lane)
    scenario.weight[lane] = static_cast<float>(weight(lane));
  overflowed_ |= store_.store(machine_, block_->count, scenario) & active();
}

double Forecaster::loss(int lane) const {
  const bool is_sound =
      (overflowed_ & lane_bit(lane)) == 0 && std::abs(rewards_[lane]) <= kMaxPayoff;
  return is_sound ? -rewards_[lane] : HUGE_VAL;
}

}  // namespace hdmr_adp::graph
