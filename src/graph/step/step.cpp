#include "graph/step/step.hpp"

#include <unordered_set>

namespace hdmr_adp::graph {

std::vector<NodeId> conjuncts(Graph& graph, NodeId condition) {
  std::vector<NodeId> parts;
  std::unordered_set<NodeId> seen{kTrue};
  for (std::vector<NodeId> open{condition}; !open.empty();) {
    const NodeId id = open.back();
    open.pop_back();
    if (!seen.insert(id).second) continue;
    const Node& node = graph[id];
    if (node.op == Op::all) {
      open.insert(open.end(), node.arguments.rbegin(), node.arguments.rend());
    } else if (node.op == Op::logical_not && graph[node.arguments[0]].op == Op::any) {
      for (const NodeId option : graph[node.arguments[0]].arguments) {
        open.push_back(graph.logical_not(option));
      }
    } else {
      parts.push_back(id);
    }
  }
  return parts;
}

std::vector<NodeId*> Step::places() {
  std::vector<NodeId*> found{&reward};
  for (NodeId& next : next_states) found.push_back(&next);
  for (NodeId& start : starts) found.push_back(&start);
  for (Check& check : start_checks) found.insert(found.end(), {&check.fault, &check.value});
  for (Check& check : checks) found.insert(found.end(), {&check.fault, &check.value});
  for (Condition& origin : origins) found.push_back(&origin.node);
  for (Condition& precondition : preconditions) found.push_back(&precondition.node);
  return found;
}

std::vector<NodeId> Step::roots() {
  std::vector<NodeId> nodes;
  for (const NodeId* place : places()) nodes.push_back(*place);
  return nodes;
}

void Step::replace(std::uint8_t inputs, const std::unordered_map<NodeId, NodeId>& replacements) {
  if (replacements.empty()) return;
  const std::vector<NodeId> replaced = graph.with_nodes(roots(), inputs, replacements);
  auto next = replaced.begin();
  for (NodeId* place : places()) *place = *next++;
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
    if (std::ranges::count(never_stopped, i) > 0) continue;
    next_states[i] = graph.select(terminal, states[i], next_states[i]);
  }
  reward = graph.select(terminal, kFalse, reward);
  terminal_reward = graph.select(terminal, kFalse, terminal_reward);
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
