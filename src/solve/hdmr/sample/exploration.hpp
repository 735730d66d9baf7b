// Samples the states for a sweep: the policies' own visits, with some actions changed at random
// and some episodes moved to rarely seen states. All of them are states that the model can reach,
// unless it has a real variable that lacks a bound.
#pragma once

#include "model/stepper.hpp"
#include "policy/episodes.hpp"
#include "solve/hdmr/run.hpp"
#include "solve/hdmr/sweep_plan.hpp"

namespace hdmr_adp {

// Of a sweep's visits: a chunk of episodes to a block.
inline Deal deal_of_visits(const SweepPlan& plan, const Communicator& comm) {
  return {plan.episodes * plan.slots, plan.chunk_episodes * plan.slots, comm};
}

// The same policy, with no more search than a backup has.
SharedPolicy hasty_policy(const SweepPlan& plan, HdmrPolicy policy);

// Fills run.state.sweep.visits. Collective.
void explore(HdmrRun& run, const SweepPlan& plan);

// An episode whose last step overflowed goes on from where another stands, or else, if the start
// suits any stage, from there.
void restart_overflowed(EpisodeBatch& batch, bool any_stage, Random& random);

}  // namespace hdmr_adp
