#pragma once

#include <vector>

#include "expansion/sparse/merged_coordinate.hpp"
#include "solve/hdmr/run.hpp"
#include "solve/hdmr/sweep_plan.hpp"

namespace hdmr_adp {

// The merged coordinates for a sweep, from the latest policy's look-ahead values at some of the
// states just explored. Collective.
std::vector<MergedCoordinate> choose_merged_coordinates(const HdmrRun& run, const SweepPlan& plan);

}  // namespace hdmr_adp
