// Plain dynamic programming over the reachable states.
#pragma once

#include <string>

#include "hdmr_adp/model/model.hpp"
#include "hdmr_adp/solve/options.hpp"
#include "solve/context.hpp"

namespace hdmr_adp {

// See context.hpp.
Record solve_exact(const Model& model, const SolveOptions& options, SolveContext& context,
                   const Record* resume);

// One line for `check`. Quick, and not collective.
std::string describe_exact_cost(const Model& model);

}  // namespace hdmr_adp
