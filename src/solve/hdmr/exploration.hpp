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
inline Deal deal_of_visits(const SweepPlan& plan, std::size_t episodes, const Communicator& comm) {
  return {episodes * plan.slots, plan.chunk_episodes * plan.slots, comm};
}

// Fills run.state.sweep.visits. Collective.
void explore(HdmrRun& run, const SweepPlan& plan);

// An even selection of a sweep's visits, laid out as the next sweep's carried episodes. A good
// policy avoids the states where earlier fits had V < min Q. Without them, that error would return.
// Collective.
Visits visits_to_carry(const Visits& visits, const SweepPlan& plan, const SweepPlan& next);

// An episode whose last step overflowed goes on from where another stands, or else, if the start
// suits any stage, from there.
void restart_overflowed(EpisodeBatch& batch, bool any_stage, Random& random);

}  // namespace hdmr_adp
