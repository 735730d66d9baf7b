// What takes the place of the backward pass where there is no horizon: rounds of policy iteration
// on one stationary value. A round walks the chains, and takes a damped step on the Bellman
// equation at their states. The sweep's policy has the mean value of its last rounds.
#pragma once

#include "solve/hdmr/run.hpp"
#include "solve/hdmr/sweep_plan.hpp"

namespace hdmr_adp {

// Sets run.state.sweep to the start of its first round.
void begin_rounds(HdmrRun& run, const SweepPlan& plan);

// Goes on from round run.state.sweep.stage and completes run.state.sweep.policy. Collective.
void run_rounds(HdmrRun& run, const SweepPlan& plan);

}  // namespace hdmr_adp
