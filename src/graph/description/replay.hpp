// Builds a description's step, with its checks, for variables of known ranges.
#pragma once

#include <vector>

#include "graph/description/description.hpp"
#include "graph/step/step.hpp"

namespace hdmr_adp::graph {

// `sources` has one for each origin, and then one for what has none.
Step replay(const Description& description, const Ranges& ranges,
            const std::vector<Source>& sources);

}  // namespace hdmr_adp::graph
