// How large each sweep is. It depends on the model, the tuning and the sweep's number, never on the
// clock or the ranks, so the number of sweeps done is all that a time limit changes.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/tuning.hpp"
#include "hdmr_adp/model/model.hpp"

namespace hdmr_adp {

struct SweepPlan {
  SweepPlan(const Model& model, const Tuning& given, std::uint64_t seed, int sweep);

  // The stage whose loss-to-go best shows the model's structure.
  int typical_stage() const { return stationary ? 0 : horizon / 2; }
  // Whether the value may depend on a state variable.
  bool fits(int variable) const;
  // Whether the terms are chosen anew at a stage, or only their weights.
  bool adapts_at(int stage) const;
  // The stage, this one or a later one, whose best actions this stage chooses among.
  int review_stage(int stage) const;

  Tuning tuning;
  int horizon;
  bool stationary;  // whether all stages share one sample
  std::uint64_t exploration_seed;
  std::uint64_t trial_seed;
  bool by_branches;
  bool wide_actions;          // too many to list in the initial state
  std::vector<int> clocks;    // the state variables that stand for the stage
  std::vector<int> averaged;  // the fresh ones, over which the value is a mean

  std::size_t chunk_episodes;    // played side by side
  std::size_t episodes;          // a whole number of chunks
  std::size_t carried_episodes;  // how many of those the sweep before should hand on; likewise
  int stride;                    // an episode records every stride-th state
  int slots;                     // states recorded in an episode

  std::size_t value_terms;
  std::size_t advantage_terms;
  std::size_t advantage_states;

  std::size_t trial_episodes;     // a whole number of chunks
  std::size_t baseline_episodes;  // likewise
};

}  // namespace hdmr_adp
