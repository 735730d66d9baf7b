#include "graph/step/clocks.hpp"

#include <algorithm>
#include <map>

#include "model/validation.hpp"

namespace hdmr_adp::graph {
namespace {

// The largest set of variables that read only each other.
std::vector<int> self_contained_variables(const Step& model) {
  const Graph& graph = model.graph;
  std::vector<std::vector<NodeId>> readers(graph.size());
  for (const NodeId id : graph.reachable(model.next_states, kReadsState)) {
    for (const NodeId argument : graph[id].arguments) readers[argument].push_back(id);
  }
  std::vector<NodeId> open;
  for (std::size_t v = 0; v < model.states.size(); ++v) {
    if (graph.is_constant(model.states[v])) continue;
    readers[model.next_states[v]].push_back(model.states[v]);
    const bool starts_at_random = !model.starts.empty() && !graph.is_constant(model.starts[v]);
    if (starts_at_random || graph[model.next_states[v]].reads(kReadsAction | kReadsDraw))
      open.push_back(model.states[v]);
  }
  std::vector<bool> unforeseeable(graph.size(), false);
  while (!open.empty()) {
    const NodeId id = open.back();
    open.pop_back();
    if (unforeseeable[id]) continue;
    unforeseeable[id] = true;
    open.insert(open.end(), readers[id].begin(), readers[id].end());
  }
  std::vector<int> variables;
  for (int v = 0; v < std::ssize(model.states); ++v) {
    if (!graph.is_constant(model.states[v]) && !unforeseeable[model.states[v]])
      variables.push_back(v);
  }
  return variables;
}

ClockRun without_constants(const ClockRun& all, int steps) {
  std::vector<std::size_t> changing;
  ClockRun run{{}, {}, all.first_repeat};
  for (std::size_t clock = 0; clock < all.variables.size(); ++clock) {
    if (all.range_of(clock).is_point()) continue;
    changing.push_back(clock);
    run.variables.push_back(all.variables[clock]);
  }
  for (int step = 0; step <= steps; ++step) {
    for (const std::size_t clock : changing) run.values.push_back(all.at(step)[clock]);
  }
  return run;
}

}  // namespace

Interval ClockRun::range_of(std::size_t clock) const {
  Interval range{values[clock], values[clock]};
  for (std::size_t i = clock; i < values.size(); i += variables.size()) {
    range = hull(range, Interval::between(values[i], values[i]));
  }
  return range;
}

ClockRun run_clocks(const Step& model, std::span<const double> initial_state, int horizon) {
  const int steps =
      horizon == kNoHorizon ? kMaxVariableSize + 1 : std::clamp(horizon, 1, kMaxHorizon);
  constexpr double kMostOperations = 2e8;
  constexpr double kMostValues = 2e7;
  const Graph& graph = model.graph;
  ClockRun run{self_contained_variables(model), {}, -1};
  if (run.variables.empty() || static_cast<double>(run.variables.size()) * steps > kMostValues)
    return {};
  std::vector<NodeId> roots;
  for (const int v : run.variables) {
    roots.push_back(model.next_states[v]);
    run.values.push_back(initial_state[v]);
  }
  const std::vector<NodeId> nodes = graph.reachable(roots);
  std::vector<double> values(graph.size());
  std::vector<double> arguments;
  std::map<std::vector<double>, int> seen;
  double operations = 0.0;
  int period = 0;
  for (int step = 0; step < steps; ++step) {
    const std::vector<double> now(run.at(step).begin(), run.at(step).end());
    if (period == 0) {
      period = step - seen.try_emplace(now, step).first->second;
      if (period > 0) run.first_repeat = step;
    }
    if (period > 0) {
      const std::size_t earlier = (step + 1 - period) * now.size();
      for (std::size_t i = 0; i < now.size(); ++i) run.values.push_back(+run.values[earlier + i]);
      continue;
    }
    for (std::size_t i = 0; i < now.size(); ++i) values[model.states[run.variables[i]]] = now[i];
    for (const NodeId id : nodes) {
      const Node& node = graph[id];
      if (node.op == Op::state) continue;
      arguments.clear();
      for (const NodeId argument : node.arguments) arguments.push_back(values[argument]);
      values[id] = node.op == Op::constant ? node.value : compute(node, arguments);
      operations += static_cast<double>(1 + arguments.size());
    }
    for (const NodeId root : roots)
      run.values.push_back(std::isnan(values[root]) ? HUGE_VAL : values[root]);
    if (operations > kMostOperations) return {};
  }
  return horizon == kNoHorizon && run.first_repeat < 0 ? ClockRun() : without_constants(run, steps);
}

}  // namespace hdmr_adp::graph
