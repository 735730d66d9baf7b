// How the next state uses each random node.
#pragma once

#include <span>
#include <unordered_map>
#include <vector>

#include "graph/expression/graph.hpp"

namespace hdmr_adp::graph {

struct Use {
  int variable = -1;  // one that reads it
  bool shared = false;
  int consumers = 0;
  bool feeds_unlistable = false;
  std::vector<NodeId> needed_when;  // any of these
};

std::unordered_map<NodeId, Use> trace_uses(Graph& graph, std::span<const NodeId> next_states);

}  // namespace hdmr_adp::graph
