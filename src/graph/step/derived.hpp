// Derived variables: expressions of several state variables at which the payoff or a limit bends,
// such as a largest price or an inventory position. One component of such a variable says what
// would take countless products of its members.
//
// A policy file holds each as a formula in postfix, so it does not rest on how they are found:
// "x0 x1 max" is the larger of the first two state variables, and "x0 2 x1 * +2" is x0 + 2 x1.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "graph/step/problem.hpp"

namespace hdmr_adp::graph {

// At most as many as there are state variables. It adds a few nodes to the graph.
std::vector<std::string> find_derived_variables(Problem& problem);

// Appends a state variable for each formula, which the step keeps up to date. Throws InputError if
// a formula does not fit the problem.
Problem with_derived_variables(Problem problem, std::span<const std::string> formulas);

}  // namespace hdmr_adp::graph
