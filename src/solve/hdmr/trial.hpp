// Two policies play the same fresh episodes, so that the better one can be kept.
//
// An expansion's own value function V gives a control variate for an episode's total:
//
//   M = sum_t discount^t (loss_t + discount V_{t+1}(s_{t+1}) - Q_t(s_t, a_t)).
//
// Its mean is zero whatever the fit, and the better the fit, the less total - M varies. For the
// long-run average, the total is the mean loss of a replication after its warm-up, and M is the
// mean of loss_t + V(s_t) - Q(s_t, a_t), which is zero once the state's distribution has settled.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "core/statistics.hpp"
#include "solve/hdmr/run.hpp"
#include "solve/hdmr/sweep_plan.hpp"

namespace hdmr_adp {

struct TrialResult {
  std::array<SampleMean, 2> loss;
  SampleMean difference;                      // the first policy's loss less the second's
  std::array<std::vector<double>, 2> totals;  // by episode, as they fell
  std::array<std::vector<std::string>, 2> drift_warnings;
  std::array<std::vector<std::int64_t>, 2> broken_invariants;  // episodes, by invariant
};

// Collective.
TrialResult run_trial(HdmrRun& run, const SweepPlan& plan,
                      const std::array<SharedPolicy, 2>& policies);

// Collective. The winner of a trial owes some of its total to luck, so it plays other episodes
// alone: `repeats` times as many, or those that end in time, if they are enough. Only the result's
// first side is filled.
std::optional<TrialResult> assess_policy(HdmrRun& run, SweepPlan plan, const SharedPolicy& policy,
                                         std::size_t repeats);

}  // namespace hdmr_adp
