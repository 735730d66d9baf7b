#include "rddl/ground/endings.hpp"

#include <unordered_set>

#include "graph/expression/evaluation.hpp"
#include "hdmr_adp/core/random.hpp"

namespace hdmr_adp::rddl {
namespace {

// Near a centre, or anywhere, and mostly at the ends of the ranges.
void draw_extreme_point(std::span<const Interval> ranges, std::size_t most_changes, Random& random,
                        std::vector<double>& point) {
  const std::size_t changes =
      std::min(most_changes, random.below(2) == 0 ? random.below(4) : 2 * point.size());
  for (std::size_t change = 0; change < changes; ++change) {
    const std::size_t i = random.below(point.size());
    if (!ranges[i].is_finite()) continue;
    const double share = random.below(4) == 0 ? random.uniform() : random.below(2) == 0 ? 0.0 : 1.0;
    point[i] = std::min(ranges[i].high,
                        ranges[i].low + std::round(share * (ranges[i].high - ranges[i].low)));
  }
}

// By variable, the hull of its range and of the next values found.
std::vector<Interval> reach_of_steps(const Step& model, const Ranges& ranges,
                                     std::span<const int> variables, const StartingPoint& start) {
  constexpr std::size_t kMostTries = 4096;
  constexpr std::size_t kMostOperations = 5'000'000;
  std::vector<NodeId> required = nodes_of(model.invariants);
  for (const Condition& condition : model.preconditions) required.push_back(condition.node);
  std::vector<NodeId> roots = required;
  roots.push_back(model.terminal);
  for (const int v : variables) roots.push_back(model.next_states[v]);
  Evaluation values(model.graph, roots);
  std::vector<Interval> reach = ranges.states;
  Random random(0);
  const std::size_t cost = values.size() + start.state.size() + start.action.size();
  for (std::size_t i = 0; i < std::min(kMostTries, kMostOperations / cost); ++i) {
    StartingPoint point = start;
    draw_extreme_point(ranges.states, 2 * point.state.size(), random, point.state);
    draw_extreme_point(ranges.actions, start.action_budget, random, point.action);
    values.run([&](const Node& leaf) {
      if (leaf.op == Op::draw) return uniform_of(random());
      return (leaf.op == Op::state ? point.state : point.action)[leaf.index];
    });
    if (values[model.terminal] != 0.0 ||
        std::ranges::any_of(required, [&](NodeId id) { return values[id] == 0.0; })) {
      continue;
    }
    for (const int v : variables) {
      const double next = values[model.next_states[v]];
      if (std::isfinite(next)) reach[v] = hull(reach[v], {next, next});
    }
  }
  return reach;
}

// Whether a condition on the state can hold, but only in terminal states.
bool implies_the_end(const Step& model, NodeId condition) {
  constexpr double kMostStates = 1 << 14;
  const Graph& graph = model.graph;
  if (graph[condition].inputs != kReadsState) return false;
  const Node& terminal = graph[model.terminal];
  if (condition == model.terminal ||
      (terminal.op == Op::any && std::ranges::binary_search(terminal.arguments, condition))) {
    return true;
  }
  const std::array roots{condition, model.terminal};
  std::vector<double> strides(model.states.size());
  double states = 1.0;
  for (const int v : graph.variables_read(roots, Op::state)) {
    const Node& variable = graph[model.states[v]];
    strides[v] = states;
    states *= variable.integer ? variable.range.high - variable.range.low + 1 : kUnbounded;
  }
  if (states > kMostStates) return false;
  Evaluation values(graph, roots);
  bool can_hold = false;
  for (int number = 0; number < states; ++number) {
    values.run([&](const Node& leaf) {
      return leaf.range.low + std::fmod(std::floor(number / strides[leaf.index]),
                                        leaf.range.high - leaf.range.low + 1);
    });
    if (values[condition] == 0.0) continue;
    if (values[model.terminal] == 0.0) return false;
    can_hold = true;
  }
  return can_hold;
}

}  // namespace

std::vector<Interval> ranges_with_oversteps(const Step& model, const Ranges& ranges,
                                            std::span<const BoundSources> sources,
                                            const StartingPoint& start) {
  constexpr double kMostRoom = 64;
  std::vector<Interval> wide = ranges.states;
  std::vector<int> doubtful;
  for (int v = 0; v < std::ssize(wide); ++v) {
    const Interval next = model.graph[model.next_states[v]].range;
    if ((sources[v].low != BoundSource::fixed && next.low < wide[v].low) ||
        (sources[v].high != BoundSource::fixed && next.high > wide[v].high)) {
      doubtful.push_back(v);
    }
  }
  if (doubtful.empty()) return wide;
  const std::vector<Interval> reach = reach_of_steps(model, ranges, doubtful, start);
  const auto room = [&](BoundSource source, double found, double possible) {
    if (source == BoundSource::fixed || found <= 0.0) return 0.0;
    if (possible <= kMostRoom) return std::floor(possible);
    return source == BoundSource::invariant ? 1.0 : 0.0;
  };
  for (const int v : doubtful) {
    const Interval next = model.graph[model.next_states[v]].range;
    Interval& range = wide[v];
    range.low -= room(sources[v].low, range.low - reach[v].low, range.low - next.low);
    range.high += room(sources[v].high, reach[v].high - range.high, next.high - range.high);
    if (is_too_wide(range) != is_too_wide(ranges.states[v])) range = ranges.states[v];
  }
  return wide;
}

void stop_oversteps(Step& model, std::span<const Interval> narrow, std::span<const Interval> wide,
                    std::span<const BoundSources> sources) {
  Graph& graph = model.graph;
  for (std::size_t v = 0; v < wide.size(); ++v) {
    NodeId& next = model.next_states[v];
    const NodeId unstopped = next;
    if (wide[v].low < narrow[v].low && sources[v].low == BoundSource::invariant) {
      next = graph.make(Op::maximum, {next, graph.constant(wide[v].low)});
    }
    if (wide[v].high > narrow[v].high && sources[v].high == BoundSource::invariant) {
      next = graph.make(Op::minimum, {next, graph.constant(wide[v].high)});
    }
    if (next == unstopped) continue;
    const NodeId outside = graph.logical_not(graph.within(unstopped, wide[v]));
    for (Check& check : model.checks) {
      if (check.fault == outside) check.fault = graph.logical_not(graph.within(next, wide[v]));
    }
  }
}

void enforce_invariants(Step& model, bool episodes_can_end) {
  Graph& graph = model.graph;
  std::vector<NodeId> endings{model.terminal};
  for (const Condition& invariant : model.state_invariants()) {
    const NodeId broken = graph.logical_not(invariant.node);
    if (episodes_can_end) {
      endings.push_back(broken);
    } else {
      model.checks.push_back({broken, invariant.node, invariant.location, "this invariant",
                              "true, since a long-run average has no episode to end"});
    }
  }
  model.terminal = graph.any(std::move(endings));
}

std::optional<std::string> unpaid_reward(const Step& model) {
  constexpr std::size_t kMostParts = 256;
  if (model.terminal == kFalse) return std::nullopt;
  std::unordered_set<NodeId> seen;
  for (std::vector<NodeId> parts{model.reward}; !parts.empty() && seen.size() < kMostParts;) {
    const NodeId id = parts.back();
    const Node& node = model.graph[id];
    parts.pop_back();
    if (!seen.insert(id).second) continue;
    const bool is_choice = node.op == Op::select;
    if (node.op == Op::sum || is_choice) {
      parts.insert(parts.end(), node.arguments.begin() + (is_choice ? 1 : 0), node.arguments.end());
    }
    if (is_choice ? node.arguments[1] != kFalse && implies_the_end(model, node.arguments[0])
                  : node.boolean && implies_the_end(model, id)) {
      return point_at(model.reward_location,
                      "a part of the reward is never paid: it is due only in terminal states, and "
                      "an episode ends on reaching one. To pay on arrival, read the next state, "
                      "as x' for x");
    }
  }
  return std::nullopt;
}

}  // namespace hdmr_adp::rddl
