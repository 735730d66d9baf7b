// A sweep with no horizon: rounds of policy iteration on one stationary value. A round walks the
// chains, and takes a damped step on the Bellman equation at their states. The sweep's policy has
// the mean value of its last rounds.
#pragma once

#include "solve/hdmr/run.hpp"

namespace hdmr_adp {

// Goes on from where run.state.sweep stands, and completes its policy. Collective.
void sweep_in_rounds(HdmrRun& run, const SweepPlan& plan);

}  // namespace hdmr_adp
