// The members of Graph that go through all that some roots read.
#include <algorithm>

#include "graph/expression/graph.hpp"

namespace hdmr_adp::graph {

std::vector<NodeId> Graph::reachable(std::span<const NodeId> roots, std::uint8_t inputs) const {
  std::vector<bool> seen(nodes_.size());
  std::vector<NodeId> found;
  const auto visit = [&](NodeId id) {
    if (!seen[id] && (inputs == 0 || nodes_[id].reads(inputs))) found.push_back(id);
    seen[id] = true;
  };
  std::ranges::for_each(roots, visit);
  for (std::size_t done = 0; done < found.size();) {
    std::ranges::for_each(nodes_[found[done++]].arguments, visit);
  }
  std::ranges::sort(found);
  return found;
}

std::vector<double> Graph::evaluate(std::span<const NodeId> roots, Coordinates state,
                                    Coordinates action, std::uint64_t key) const {
  std::vector<double> values(nodes_.size());
  std::vector<double> arguments;
  for (const NodeId id : reachable(roots)) {
    const Node& node = nodes_[id];
    if (node.op == Op::constant) {
      values[id] = node.value;
    } else if (node.op == Op::state || node.op == Op::action) {
      const Coordinate value = (node.op == Op::state ? state : action)[node.index];
      values[id] = node.numeric ? value : node.range.low + value;
    } else if (node.op == Op::draw) {
      values[id] = uniform_of(draw_bits(key, node.index));
    } else {
      arguments.clear();
      for (const NodeId argument : node.arguments) arguments.push_back(values[argument]);
      values[id] = compute(node, arguments);
    }
  }
  return values;
}

std::vector<NodeId> Graph::with_values(std::vector<NodeId> roots, Op op,
                                       std::span<const double> values) {
  std::vector<NodeId> replacements(nodes_.size());
  for (const NodeId id : reachable(roots)) {
    const Node& node = nodes_[id];
    std::vector<NodeId> arguments = node.arguments;
    for (NodeId& argument : arguments) argument = replacements[argument];
    replacements[id] =
        node.op == op ? constant(values[node.index]) : rebuild(id, std::move(arguments));
  }
  for (NodeId& root : roots) root = replacements[root];
  return roots;
}

std::vector<NodeId> Graph::with_nodes(std::vector<NodeId> roots, std::uint8_t inputs,
                                      std::unordered_map<NodeId, NodeId> replacements) {
  const auto replace = [&](std::vector<NodeId>& ids) {
    for (NodeId& id : ids) {
      if (const auto found = replacements.find(id); found != replacements.end()) id = found->second;
    }
  };
  for (const NodeId id : reachable(roots, inputs)) {
    if (replacements.contains(id)) continue;
    std::vector<NodeId> arguments = nodes_[id].arguments;
    replace(arguments);
    if (arguments != nodes_[id].arguments) replacements[id] = rebuild(id, std::move(arguments));
  }
  replace(roots);
  return roots;
}

std::vector<int> Graph::variables_read(std::span<const NodeId> roots, Op op) const {
  std::vector<int> variables;
  for (const NodeId id : reachable(roots, op == Op::state ? kReadsState : kReadsAction)) {
    if (nodes_[id].op == op) variables.push_back(nodes_[id].index);
  }
  std::ranges::sort(variables);
  return variables;
}

}  // namespace hdmr_adp::graph
