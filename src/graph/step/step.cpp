#include "graph/step/step.hpp"

namespace hdmr_adp::graph {

void Step::replace(std::uint8_t inputs, const std::unordered_map<NodeId, NodeId>& replacements) {
  if (replacements.empty()) return;
  std::vector<NodeId*> places{&reward};
  for (NodeId& next : next_states) places.push_back(&next);
  for (NodeId& excess : excesses) places.push_back(&excess);
  for (Check& check : checks) places.insert(places.end(), {&check.fault, &check.value});
  for (Condition& origin : origins) places.push_back(&origin.node);
  for (Condition& precondition : preconditions) places.push_back(&precondition.node);
  std::vector<NodeId> roots;
  roots.reserve(places.size());
  for (const NodeId* place : places) roots.push_back(*place);
  roots = graph.with_nodes(std::move(roots), inputs, replacements);
  for (std::size_t i = 0; i < roots.size(); ++i) *places[i] = roots[i];
  std::erase_if(checks, [](const Check& check) { return check.fault == kFalse; });
}

void Step::fold_forbidden_actions() {
  std::unordered_map<NodeId, NodeId> forbidden;
  const std::vector<Condition> before = preconditions;
  std::vector<std::size_t> bans;
  for (std::size_t i = 0; i < before.size(); ++i) {
    const Node& node = graph[before[i].node];
    if (node.op != Op::logical_not || graph[node.arguments[0]].op != Op::action) continue;
    forbidden[node.arguments[0]] = kFalse;
    bans.push_back(i);
  }
  replace(kReadsAction, forbidden);
  for (const std::size_t i : bans) preconditions[i] = before[i];
  std::erase_if(preconditions, [](const Condition& condition) { return condition.node == kTrue; });
}

void Step::absorb_terminal_states(const std::vector<double>& defaults) {
  if (terminal == kFalse) return;
  for (std::size_t i = 0; i < states.size(); ++i) {
    next_states[i] = graph.select(terminal, states[i], next_states[i]);
  }
  reward = graph.select(terminal, kFalse, reward);
  for (Check& check : checks) {
    check.fault = graph.all({graph.logical_not(terminal), check.fault});
  }
  std::vector<NodeId> at_default;
  for (std::size_t i = 0; i < defaults.size(); ++i) {
    at_default.push_back(graph.equal(actions[i], graph.constant(defaults[i])));
  }
  const NodeId excused = graph.all({terminal, graph.all(at_default)});
  // Preconditions that the default action always meets are left as simple as they are.
  const std::vector<NodeId> when_idle =
      graph.with_values(nodes_of(preconditions), Op::action, defaults);
  for (std::size_t i = 0; i < when_idle.size(); ++i) {
    NodeId& condition = preconditions[i].node;
    if (when_idle[i] != kTrue) condition = graph.any({excused, condition});
  }
}

}  // namespace hdmr_adp::graph
