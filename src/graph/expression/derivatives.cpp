#include "graph/expression/derivatives.hpp"

#include <unordered_map>
#include <unordered_set>

#include "graph/expression/distributions.hpp"
#include "graph/expression/functions.hpp"

namespace hdmr_adp::graph {
namespace {

// For a draw's quantile or mass by a parameter, where no formula is worth having.
NodeId difference_quotient(Graph& graph, NodeId id, int parameter) {
  constexpr double kStep = 1e-6;
  constexpr double kLeastSize = 1e-3;
  const Node& node = graph[id];
  const NodeId at = node.arguments[1 + parameter];
  const Interval allowed = distributions()[node.index].parameters[parameter].allowed;
  const NodeId size = graph.make(Op::maximum, {graph.call("abs", at), graph.constant(kLeastSize)});
  const auto moved = [&](double sign) {
    return graph.clamp(graph.sum({{at}, {size, sign * kStep}}), allowed);
  };
  const auto value_at = [&](NodeId value) {
    std::vector<NodeId> arguments = node.arguments;
    arguments[1 + parameter] = value;
    return graph.rebuild(id, std::move(arguments));
  };
  const NodeId above = moved(1.0);
  const NodeId below = moved(-1.0);
  const NodeId higher = value_at(above);
  const NodeId rise = graph.subtract(higher, value_at(below));
  return graph.divide(rise, graph.subtract(above, below));
}

// What a node passes on to one of its arguments, given its own adjoint.
NodeId passed_on(Graph& graph, NodeId id, std::size_t argument, NodeId adjoint) {
  const Node& node = graph[id];
  const std::vector<NodeId>& x = node.arguments;
  const auto if_taken = [&](NodeId taken) { return graph.select(taken, adjoint, kFalse); };
  switch (node.op) {
    case Op::select:
      if (argument == 0) return kFalse;
      return argument == 1 ? if_taken(x[0]) : graph.select(x[0], kFalse, adjoint);
    case Op::pick:
      if (argument == 0) return kFalse;
      return if_taken(graph.equal(x[0], graph.constant(static_cast<double>(argument) - 1)));
    case Op::minimum:
    case Op::maximum: {
      const NodeId first_wins = graph.equal(id, x[0]);
      return argument == 0 ? if_taken(first_wins) : graph.select(first_wins, kFalse, adjoint);
    }
    case Op::multiply:
    case Op::scale:
      return graph.scale(adjoint, x[1 - argument]);
    case Op::divide:
      return graph.scale(adjoint, graph.divide(argument == 0 ? kTrue : graph.negate(id), x[1]));
    case Op::function: {
      const Function& function = functions()[node.index];
      const auto slope = argument == 0 ? function.slope_by_x : function.slope_by_y;
      return slope == nullptr ? kFalse : graph.scale(adjoint, slope({graph, x[0], x[1], id}));
    }
    case Op::variate:
    case Op::mass: {
      const bool is_count = argument == 1 && distributions()[node.index].name == "Binomial";
      if (argument == 0 || node.integer || is_count) return kFalse;
      return graph.scale(adjoint, difference_quotient(graph, id, static_cast<int>(argument) - 1));
    }
    default:
      return kFalse;
  }
}

}  // namespace

std::vector<NodeId> gradient(Graph& graph, std::span<const WeighedOutput> outputs,
                             std::span<const NodeId> variables) {
  std::vector<NodeId> roots;
  std::unordered_map<NodeId, std::vector<Addend>> shares;
  for (const auto& [output, weight] : outputs) {
    roots.push_back(output);
    shares[output].push_back({weight});
  }
  const std::vector<NodeId> nodes = graph.reachable(roots, kReadsState | kReadsAction);
  std::unordered_set<NodeId> moving(variables.begin(), variables.end());
  const auto moves = [&](NodeId id) { return moving.contains(id); };
  for (const NodeId id : nodes) {
    if (!graph[id].boolean && std::ranges::any_of(graph[id].arguments, moves)) moving.insert(id);
  }
  for (auto id = nodes.rbegin(); id != nodes.rend(); ++id) {
    const Node& node = graph[*id];
    if (node.arguments.empty() || !moves(*id) || !shares.contains(*id)) continue;
    const NodeId adjoint = graph.sum(shares.extract(*id).mapped());
    for (std::size_t i = 0; i < node.arguments.size() && adjoint != kFalse; ++i) {
      if (!moves(node.arguments[i])) continue;
      const Addend share = node.op == Op::sum ? Addend{adjoint, node.weights[i]}
                                              : Addend{passed_on(graph, *id, i, adjoint)};
      shares[node.arguments[i]].push_back(share);
    }
  }
  std::vector<NodeId> slopes;
  slopes.reserve(variables.size());
  for (const NodeId variable : variables)
    slopes.push_back(graph.is_constant(variable) ? kFalse : graph.sum(shares[variable]));
  return slopes;
}

}  // namespace hdmr_adp::graph
