#include "graph/forecast/uses.hpp"

#include "graph/forecast/plan.hpp"

namespace hdmr_adp::graph {
namespace {

// True unless the arguments that are not random already settle the node.
NodeId left_open(Graph& graph, const Node& node) {
  if (node.op != Op::all && node.op != Op::any) return kTrue;
  std::vector<NodeId> certain = node.arguments;
  std::erase_if(certain, [&](NodeId id) { return graph[id].is_random(); });
  return node.op == Op::all ? graph.all(certain) : graph.logical_not(graph.any(certain));
}

// True unless this argument is a branch that is surely not taken.
NodeId taken(Graph& graph, const Node& node, std::size_t argument) {
  const NodeId subject = node.arguments[0];
  if (graph[subject].is_random()) return kTrue;
  if (node.op == Op::select) return argument == 1 ? subject : graph.logical_not(subject);
  if (node.op != Op::pick) return kTrue;
  return graph.equal(subject, graph.constant(static_cast<double>(argument) - 1));
}

}  // namespace

std::unordered_map<NodeId, Use> trace_uses(Graph& graph, std::span<const NodeId> next_states) {
  std::unordered_map<NodeId, Use> uses;
  const auto add_use = [&](NodeId id, int variable, bool shared, NodeId needed) {
    Use& use = uses[id];
    use.shared = use.shared || shared || (use.consumers > 0 && use.variable != variable);
    use.variable = variable;
    ++use.consumers;
    if (use.needed_when.empty() || use.needed_when.back() != needed)
      use.needed_when.push_back(needed);
  };
  for (int i = 0; i < std::ssize(next_states); ++i) add_use(next_states[i], i, false, kTrue);
  const std::vector<NodeId> order = graph.reachable(next_states, kReadsDraw);
  for (auto id = order.rbegin(); id != order.rend(); ++id) {
    const Node& node = graph[*id];
    const Use& use = uses.at(*id);
    const NodeId needed = graph.all({graph.any(use.needed_when), left_open(graph, node)});
    for (std::size_t i = 0; i < node.arguments.size(); ++i) {
      const NodeId argument = node.arguments[i];
      if (!graph[argument].is_random()) continue;
      add_use(argument, use.variable, use.shared, graph.all({needed, taken(graph, node, i)}));
      uses[argument].feeds_unlistable |= use.feeds_unlistable || !is_listable(node);
    }
  }
  return uses;
}

std::vector<std::pair<NodeId, NodeId>> relevant_draws(Step& step) {
  Graph& graph = step.graph;
  const std::unordered_map<NodeId, Use> uses = trace_uses(graph, step.next_states);
  std::vector<std::pair<NodeId, NodeId>> draws;
  for (const NodeId id : graph.reachable(step.next_states, kReadsDraw)) {
    if (graph[id].is_distribution()) draws.emplace_back(id, graph.any(uses.at(id).needed_when));
  }
  return draws;
}

}  // namespace hdmr_adp::graph
