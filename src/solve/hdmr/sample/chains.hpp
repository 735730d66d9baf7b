// With no horizon, the sample comes from chains that follow the policy from round to round, so that
// they reach the states that matter in the long run. Now and then a chain starts afresh.
#pragma once

#include "solve/hdmr/run.hpp"
#include "solve/hdmr/sweep_plan.hpp"

namespace hdmr_adp {

// The steps between two states that a chain records.
int stride_for(const Tuning& tuning, double reach);

// Fills run.state.sweep.visits with `plan.slots` visits of each chain, under the sweep's policy.
// The last is where the chain ends. Collective.
void walk_chains(HdmrRun& run, const SweepPlan& plan);

// Where the chains ended, for run.state.chains. Collective.
std::vector<std::int64_t> chain_ends(const HdmrRun& run, const SweepPlan& plan);

}  // namespace hdmr_adp
