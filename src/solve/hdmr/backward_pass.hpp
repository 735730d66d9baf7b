// One backward recursion on the sampled states:
//
//   V_t = least-squares expansion of  min over actions of  E[ loss + discount * V_{t+1} ].
#pragma once

#include "solve/hdmr/run.hpp"
#include "solve/hdmr/sweep_plan.hpp"

namespace hdmr_adp {

// Sets run.state.sweep to the start of a pass.
void begin_backward_pass(HdmrRun& run, const SweepPlan& plan);

// Goes on from run.state.sweep.stage and completes run.state.sweep.policy. Collective.
void run_backward_pass(HdmrRun& run, const SweepPlan& plan);

}  // namespace hdmr_adp
