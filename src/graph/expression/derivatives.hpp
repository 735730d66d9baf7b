// Derivatives as more nodes of the same graph, by reverse accumulation.
//
// At a kink the slope is that of one side. A jump, such as a comparison, a rounding or an integer
// draw, has the slope 0. A real draw must be in standard form; it is differentiated along its path,
// with its uniform number held fixed.
#pragma once

#include <span>
#include <vector>

#include "graph/expression/graph.hpp"

namespace hdmr_adp::graph {

struct WeighedOutput {
  NodeId output;
  NodeId weight = kTrue;  // counts as a constant
};

// The derivative of the sum of weight * output by each of the variables. It takes a small multiple
// of the outputs' own operations, however many the variables are.
std::vector<NodeId> gradient(Graph& graph, std::span<const WeighedOutput> outputs,
                             std::span<const NodeId> variables);

}  // namespace hdmr_adp::graph
