// The names by which a description, and so a front end, refers to the graph's operations.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "graph/expression/graph.hpp"

namespace hdmr_adp::graph {

inline constexpr std::string_view kDrawPrefix = "draw ";  // and then a distribution's name

std::string name_of(const Node& node);

// For an operation that needs only its arguments. Throws InputError if there is none of this name,
// or if they are too few or too many.
NodeId apply_named(Graph& graph, std::string_view name, std::vector<NodeId> arguments);

}  // namespace hdmr_adp::graph
