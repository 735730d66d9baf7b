// Method exact with no horizon: one table, over every state that any policy can reach.
#pragma once

#include "solve/context.hpp"
#include "tabular/size_limits.hpp"

namespace hdmr_adp {

// See context.hpp.
Record solve_endless_exact(const Model& model, const SizeLimits& limits, SolveContext& context,
                           const Record* resume);

}  // namespace hdmr_adp
