#include "graph/run/tables.hpp"

#include <algorithm>

namespace hdmr_adp::graph {
namespace {

constexpr NodeId kNoVariable = -1;
constexpr NodeId kManyInputs = -2;

// What a node reads, down to the leaves.
struct Reach {
  NodeId variable = kNoVariable;
  bool costly = false;
};

bool is_costly(Op op) { return op == Op::pick || op == Op::function || op == Op::mass; }

double value_count(const Node& variable) { return variable.range.high - variable.range.low + 1; }

Reach reach_of(const Graph& graph, NodeId id, const std::vector<Reach>& known) {
  constexpr double kLongestTable = 4096;
  const Node& node = graph[id];
  if (node.reads(kReadsDraw | kReadsScenario)) return {kManyInputs};
  if (node.op == Op::state || node.op == Op::action) {
    return {!node.numeric && value_count(node) <= kLongestTable ? id : kManyInputs};
  }
  Reach reach{kNoVariable, is_costly(node.op)};
  for (const NodeId argument : node.arguments) {
    const Reach& inner = known[argument];
    if (inner.variable == kNoVariable) continue;
    const bool agrees = reach.variable == kNoVariable || reach.variable == inner.variable;
    reach = {agrees ? inner.variable : kManyInputs, reach.costly || inner.costly};
  }
  return reach;
}

// Gives a table to each node of one variable that a costly node needs, as far as the room allows.
std::unordered_map<NodeId, Table> tabulate_nodes(const Graph& graph, std::span<const NodeId> nodes,
                                                 const std::vector<Reach>& reaches) {
  constexpr double kMostOperations = 1e8;
  std::vector<NodeId> costly;
  std::ranges::copy_if(nodes, std::back_inserter(costly),
                       [&](NodeId id) { return reaches[id].costly && reaches[id].variable >= 0; });
  std::unordered_map<NodeId, Table> tables;
  double operations = 0.0;
  std::vector<double> arguments;
  std::vector<const Table*> sources;
  for (const NodeId id : graph.reachable(costly, kReadsState | kReadsAction)) {
    const Node& node = graph[id];
    const Node& variable = graph[reaches[id].variable];
    operations += value_count(variable) * static_cast<double>(8 + node.arguments.size());
    if (operations > kMostOperations) break;
    arguments.clear();
    sources.clear();
    for (const NodeId argument : node.arguments) {
      arguments.push_back(graph[argument].value);
      sources.push_back(graph.is_constant(argument) ? nullptr : &tables.at(argument));
    }
    Table table{reaches[id].variable, variable.range.low, {}};
    for (int i = 0; i < value_count(variable); ++i) {
      for (std::size_t k = 0; k < sources.size(); ++k) {
        if (sources[k] != nullptr) arguments[k] = sources[k]->entries[i];
      }
      table.entries.push_back(sources.empty() ? table.lowest + i : compute(node, arguments));
    }
    tables.emplace(id, std::move(table));
  }
  std::erase_if(tables, [&](const auto& entry) { return !reaches[entry.first].costly; });
  return tables;
}

}  // namespace

std::unordered_map<NodeId, Table> find_tables(const Graph& graph, std::span<const NodeId> roots) {
  const std::vector<NodeId> nodes = graph.reachable(roots);
  std::vector<Reach> reaches(graph.size());
  for (const NodeId id : nodes) reaches[id] = reach_of(graph, id, reaches);
  std::unordered_map<NodeId, Table> tables = tabulate_nodes(graph, nodes, reaches);
  for (const NodeId id : nodes) {
    const Node& node = graph[id];
    if (node.op != Op::pick || tables.contains(id)) continue;
    const auto options = std::span(node.arguments).subspan(1);
    if (!std::ranges::all_of(options, [&](NodeId option) { return graph.is_constant(option); }))
      continue;
    Table& table = tables[id] = {node.arguments[0], 0.0, {}};
    for (const NodeId option : options) table.entries.push_back(graph[option].value);
  }
  return tables;
}

}  // namespace hdmr_adp::graph
