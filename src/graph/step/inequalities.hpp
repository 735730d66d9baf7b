// What the linear constraints of a model imply: bounds on its integer variables, and a cap on how
// many action variables can leave their defaults.
#pragma once

#include <span>

#include "graph/step/step.hpp"

namespace hdmr_adp::graph {

// Tightens `ranges`, which belong to the variables that `op` reads (state or action).
void narrow_ranges(const Graph& graph, std::span<const Condition> conditions, Op op,
                   std::vector<Interval>& ranges);

// `defaults` are values, not indices.
int implied_action_cap(const Step& model, std::span<const double> defaults);

}  // namespace hdmr_adp::graph
