// Means over draws whose values cannot be listed: a quadrature rule where
// a node reads one such draw, and a lattice of points where it reads several.
#pragma once

#include <vector>

#include "graph/forecast/calculus.hpp"

namespace hdmr_adp::graph {

// Of a draw in standard form whose parameters are not random. The rule is the trapezoid's over
// normal scores, which reaches into the tails and, unlike Gauss's, copes with a kink. It is exact
// for a quadratic function of a normal or a uniform draw.
Cases quadrature_of(Graph& graph, const Node& variate, int points);

// What some distribution nodes become at each of `count` equally likely points: [point][node]. Each
// node alone takes `count` evenly spaced quantiles.
std::vector<std::vector<NodeId>> lattice_of(Graph& graph, const std::vector<NodeId>& distributions,
                                            int count);

// A node at each point of such a lattice over all its draws.
Cases lattice_cases(Graph& graph, NodeId root, int count);

}  // namespace hdmr_adp::graph
