// Finds the parts of a program that are cheaper to look up than to compute: a choice among
// constants, and anything costly that reads only one variable, such as a price by the hour.
#pragma once

#include <span>
#include <unordered_map>
#include <vector>

#include "graph/expression/graph.hpp"

namespace hdmr_adp::graph {

// The node's value is entries[index - lowest].
struct Table {
  NodeId index;
  double lowest;
  std::vector<double> entries;
};

// By node. Nothing that only these nodes read needs to be computed.
std::unordered_map<NodeId, Table> find_tables(const Graph& graph, std::span<const NodeId> roots);

}  // namespace hdmr_adp::graph
