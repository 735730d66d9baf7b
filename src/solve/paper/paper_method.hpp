// Pištěk's backward recursion (section 4.1): at each stage, the weighted expansion of the
// loss-to-go over every reachable state and feasible action.
#pragma once

#include <string>

#include "hdmr_adp/model/model.hpp"
#include "hdmr_adp/solve/options.hpp"
#include "solve/context.hpp"

namespace hdmr_adp {

// See context.hpp.
Record solve_paper(const Model& model, const SolveOptions& options, SolveContext& context,
                   const Record* resume);

// The memory that the method cannot do without: its sums, and the tables of every stage.
double paper_bytes_per_coefficient(int horizon);

// One line for `check`. Quick, and not collective.
std::string describe_paper_cost(const Model& model);

}  // namespace hdmr_adp
