// A sweep over every reachable state, for a model that is small enough. It loses nothing to a fit
// or to a trial, so its table takes over from the expansion wherever it has an entry.
#pragma once

#include "solve/hdmr/run.hpp"

namespace hdmr_adp {

// Collective, between sweeps. Makes run.state.table if that takes little more than `sweep_work`.
// Returns whether it did.
bool try_table_sweep(HdmrRun& run, double sweep_work);

}  // namespace hdmr_adp
