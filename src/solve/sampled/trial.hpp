// Two policies play the same fresh episodes, so that the better one can be kept.
//
// An expansion's own value function removes most of the luck from its totals: the sum over the
// stages of (what the step brought) - (what it was expected to bring) has mean zero, whatever the
// fit, and serves as a control variate.
#pragma once

#include <array>
#include <vector>

#include "solve/sampled/run.hpp"
#include "solve/sampled/sweep_plan.hpp"

namespace hdmr_adp {

struct MeanEstimate {
  double mean = 0.0;
  double standard_error = 0.0;
};

struct TrialResult {
  std::array<MeanEstimate, 2> loss;
  MeanEstimate difference;                    // the first policy's loss less the second's
  std::array<std::vector<double>, 2> totals;  // by episode, luck included
};

// Collective.
TrialResult run_trial(SampledRun& run, const SweepPlan& plan,
                      const std::array<SharedPolicy, 2>& policies);

}  // namespace hdmr_adp
