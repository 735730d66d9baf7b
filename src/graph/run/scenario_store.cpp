#include "graph/run/scenario_store.hpp"

#include <bit>

#include "graph/run/compiled_forecast.hpp"
#include "graph/run/lane_stores.hpp"
#include "graph/run/value_index.hpp"

namespace hdmr_adp::graph {

ScenarioStore::ScenarioStore(const ModelInfo& info, const Graph& graph, const ForecastPlan& plan)
    : info_(info),
      graph_(graph),
      plan_(plan),
      offsets_(cell_offsets(info.states)),
      left_out_(info.states.size(), false) {}

Mask ScenarioStore::store(const Machine& machine, int lanes, Scenario& scenario) const {
  Mask overflowed = 0;
  scenario.points.clear();
  for (std::size_t v = 0; v < info_.states.size(); ++v) {
    const Variable& variable = info_.states[v];
    const Cases& cases = plan_.next_states[v];
    scenario.certain[v] = cases.size() == 1 || left_out_[v] ? 1 : 0;
    scenario.point_counts[v] = 0;
    if (left_out_[v]) continue;
    if (cases.size() == 1) {
      overflowed |= store_values(machine.numbers(cases[0].value), variable, lanes,
                                 &scenario.values[v * kLanes]);
    } else if (has_points(variable, cases)) {
      scenario.point_counts[v] = static_cast<int>(cases.size());
      overflowed |= store_points(machine, variable, cases, lanes, scenario);
    } else {
      store_rows(machine, variable, cases, lanes, &scenario.probabilities[offsets_[v] * kLanes]);
    }
  }
  return overflowed & first_lanes(lanes);
}

Mask ScenarioStore::store_points(const Machine& machine, const Variable& variable,
                                 const Cases& cases, int lanes, Scenario& scenario) const {
  std::size_t at = scenario.points.size();
  scenario.points.resize(at + 2 * cases.size() * kLanes);
  Mask overflowed = 0;
  for (const Case& point : cases) {
    Mask wild =
        store_point_values(machine.numbers(point.value), variable, lanes, &scenario.points[at]);
    store_probabilities(machine.numbers(point.probability), lanes, &scenario.points[at + kLanes]);
    for (; wild != 0; wild &= wild - 1) {
      if (scenario.points[at + kLanes + std::countr_zero(wild)] > 0.0F) overflowed |= wild & -wild;
    }
    at += 2 * kLanes;
  }
  return overflowed;
}

void ScenarioStore::store_rows(const Machine& machine, const Variable& variable, const Cases& cases,
                               int lanes, float* rows) const {
  std::fill_n(rows, variable.size * kLanes, 0.0F);
  for (const Case& outcome : cases) {
    const Numbers& probabilities = machine.numbers(outcome.probability);
    if (const Node& value = graph_[outcome.value]; value.op == Op::constant) {
      add_probabilities(probabilities, lanes, rows + index_of(value.value, variable) * kLanes);
      continue;
    }
    const Numbers& values = machine.numbers(outcome.value);
    for (int lane = 0; lane < lanes; ++lane) {
      rows[index_of(values[lane], variable) * kLanes + lane] += probability_of(probabilities[lane]);
    }
  }
}

}  // namespace hdmr_adp::graph
