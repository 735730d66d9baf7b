// One backward recursion on the sampled states:
//
//   V_t = least-squares expansion of  min over actions of  E[ loss + discount * V_{t+1} ].
#pragma once

#include "solve/sampled/run.hpp"
#include "solve/sampled/sweep_plan.hpp"

namespace hdmr_adp {

// Sets run.state.sweep to the start of a pass.
void begin_backward_pass(SampledRun& run, std::vector<Merge> merges);

// Goes on from run.state.sweep.stage and completes run.state.sweep.policy. Collective.
void run_backward_pass(SampledRun& run, const SweepPlan& plan);

}  // namespace hdmr_adp
