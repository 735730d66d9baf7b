// Finds out whether each action variable acts on its own, and writes out what each of its values
// does; see Parts.
#pragma once

#include <optional>

#include "graph/forecast/alternatives.hpp"
#include "graph/step/problem.hpp"

namespace hdmr_adp::graph {

// The plan has an alternative for each cell of the action variables. It takes a forecast of one
// scenario, of a model that is not numeric, and adds nodes to its graph.
std::optional<AlternativesPlan> plan_parts(Problem& problem, const ForecastPlan& forecast);

}  // namespace hdmr_adp::graph
