// Samples the states for a sweep: the policies' own visits, with some actions changed at random
// and some episodes moved to rarely seen states. All of them are states that the model can reach,
// unless it has a real variable that lacks a bound.
#pragma once

#include "model/stepper.hpp"
#include "policy/episodes.hpp"
#include "solve/hdmr/run.hpp"
#include "solve/hdmr/sweep_plan.hpp"

namespace hdmr_adp {

// Fills run.state.sweep.visits. Collective.
void explore(HdmrRun& run, const SweepPlan& plan);

// An even selection of a sweep's visits, laid out as the next sweep's carried episodes. A good
// policy avoids the states where earlier fits had V < min Q. Without them, that error would return.
std::vector<std::int64_t> visits_to_carry(const ModelInfo& info,
                                          std::span<const std::int64_t> visits,
                                          const SweepPlan& plan, const SweepPlan& next);

// An episode whose last step overflowed goes on from where another stands, or else, if the start
// suits any stage, from there.
void restart_overflowed(EpisodeBatch& batch, bool any_stage, Random& random);

// The share of an episode's actions that exploration changes, by its place in a chunk.
double exploration_rate(const Tuning& tuning, int episode);

}  // namespace hdmr_adp
