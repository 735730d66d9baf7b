#pragma once

#include <vector>

#include "hdmr/merges.hpp"
#include "solve/sampled/run.hpp"
#include "solve/sampled/sweep_plan.hpp"

namespace hdmr_adp {

// The merged coordinates for a sweep, from the latest policy's look-ahead values at some of the
// states just explored. Collective.
std::vector<Merge> choose_merges(const SampledRun& run, const SweepPlan& plan);

}  // namespace hdmr_adp
