// A sweep with a horizon: exploration, and then one backward recursion on the sampled states,
//
//   V_t = least-squares expansion of  min over actions of  E[ loss + discount * V_{t+1} ].
#pragma once

#include "solve/hdmr/run.hpp"

namespace hdmr_adp {

// Goes on from where run.state.sweep stands, and completes its policy. Collective.
void sweep_backward(HdmrRun& run, const SweepPlan& plan);

}  // namespace hdmr_adp
