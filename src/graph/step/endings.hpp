// Finds the flag by which a model marks that an episode is over, such as an option's `alive`.
#pragma once

#include <optional>

#include "graph/step/step.hpp"
#include "model/structure.hpp"

namespace hdmr_adp::graph {

// Adds nodes to the step's graph.
std::optional<Ending> find_ending(Step& step, Coordinates initial_state);

}  // namespace hdmr_adp::graph
