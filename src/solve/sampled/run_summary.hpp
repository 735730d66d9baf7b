// The summary/ entries of an hdmr run, from which people judge whether to trust its policy.
#pragma once

#include "solve/sampled/run_state.hpp"
#include "solve/sampled/trial.hpp"

namespace hdmr_adp {

void note_baselines(const ModelInfo& info, const TrialResult& idle_against_random, RunState& state);

// The trial is of the sweep's policy against the best before it.
void note_sweep(const ModelInfo& info, const TrialResult& trial, double predicted_loss, bool kept,
                RunState& state);

// The held-out error as a share of the spread of the values, over all stages.
double relative_fit_error(const Record& summary);

void note_warnings(RunState& state);

}  // namespace hdmr_adp
