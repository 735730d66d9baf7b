// The states of one round with no horizon, and the Bellman equation at each of them.
//
// A decision compares successors that the policy itself seldom visits. So the chains' states are
// first moved aside: some by a random step, and all by a random change of their ordered variables.
#pragma once

#include <span>
#include <vector>

#include "expansion/fit/design.hpp"
#include "policy/hdmr/forecast_store.hpp"
#include "solve/hdmr/run.hpp"
#include "solve/hdmr/sweep_plan.hpp"

namespace hdmr_adp {

struct BellmanSample {
  struct Row {
    double value;     // V(s)
    double loss;      // of the best action
    double residual;  // min Q - V(s)
  };
  // Some states, and the forecasts of their best actions.
  struct Chunk {
    std::vector<Coordinate> states;
    ForecastStore forecasts;
  };

  // Collective. Of the sweep's visits, under its policy.
  BellmanSample(HdmrRun& run, const SweepPlan& plan);

  Dealt<Row> rows;            // as in a Design
  std::vector<Chunk> chunks;  // empty but for this rank's
};

}  // namespace hdmr_adp
