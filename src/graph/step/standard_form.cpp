#include "graph/step/standard_form.hpp"

#include "graph/expression/distributions.hpp"

namespace hdmr_adp::graph {
namespace {

NodeId standard_form(Graph& graph, const Node& variate, const std::vector<NodeId>& x) {
  const std::string_view name = distributions()[variate.index].name;
  const auto drawn = [&](NodeId a, NodeId b) {
    return graph.make(Op::variate, {x[0], a, b}, variate.index);
  };
  const auto placed = [&](NodeId location, NodeId scale, NodeId standard) {
    return graph.total({location, graph.multiply(scale, standard)});
  };
  if (name == "Uniform") return placed(x[1], graph.subtract(x[2], x[1]), drawn(kFalse, kTrue));
  if (name == "Exponential") return placed(kFalse, x[1], drawn(kTrue, kFalse));
  if (name == "Weibull" || name == "Pareto" || name == "Gamma")
    return placed(kFalse, x[2], drawn(x[1], kTrue));
  if (name == "scaled Normal" || name == "Gumbel" || name == "Laplace" || name == "Cauchy")
    return placed(x[1], x[2], drawn(kFalse, kTrue));
  return drawn(x[1], x[2]);
}

}  // namespace

void put_draws_in_standard_form(Step& step) {
  Graph& graph = step.graph;
  std::unordered_map<NodeId, NodeId> done;
  for (const NodeId id : graph.reachable(step.roots(), kReadsDraw)) {
    const Node& node = graph[id];
    std::vector<NodeId> arguments = node.arguments;
    for (NodeId& argument : arguments)
      argument = graph[argument].is_random() ? done.at(argument) : argument;
    done[id] = node.op == Op::variate && !node.integer ? standard_form(graph, node, arguments)
                                                       : graph.rebuild(id, std::move(arguments));
  }
  step.replace(kReadsDraw, done);
}

bool is_standard_normal(const Node& node) {
  return node.op == Op::variate && distributions()[node.index].name == "scaled Normal" &&
         node.arguments[1] == kFalse && node.arguments[2] == kTrue;
}

}  // namespace hdmr_adp::graph
