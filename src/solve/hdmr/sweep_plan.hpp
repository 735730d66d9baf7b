// How large each sweep is. It depends on the model, the tuning and the sweep's number, never on the
// clock or the ranks, so the number of sweeps done is all that a time limit changes.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/simd.hpp"
#include "core/tuning.hpp"
#include "hdmr_adp/model/model.hpp"
#include "model/structure.hpp"

namespace hdmr_adp {

struct SweepPlan {
  SweepPlan(const Model& model, const Tuning& given, std::uint64_t seed, int number,
            bool by_stage = false);

  // The stage whose loss-to-go best shows the model's structure.
  int typical_stage() const { return stationary ? 0 : horizon / 2; }
  // Whether the value may depend on a state variable.
  bool fits(int variable) const;
  // Whether the terms are chosen anew at a stage, or only their weights.
  bool adapts_at(int stage) const;
  // Whether all actions are tried there.
  bool reviews_at(int stage) const;
  // The stage, this one or a later one, whose best actions this stage chooses among.
  int review_stage(int stage) const;

  // How many stages get their pools in one exchange.
  int pooled_stages() const { return stationary ? 1 : 16; }
  // See deal_of_rows. A state's backup is dear where it fills the lanes by itself.
  std::size_t row_grain() const { return wide_actions || !averaged.empty() ? 8 : kLanes; }
  bool is_endless() const { return horizon == kNoHorizon; }

  Tuning tuning;
  int sweep;
  int horizon;
  bool stationary;        // whether all stages share one sample
  bool staged_by_choice;  // they do not, though they could
  std::uint64_t exploration_seed;
  std::uint64_t trial_seed;
  bool numeric_actions;
  bool fits_advantage;
  bool wide_actions;  // too many to list in the initial state, so that the advantage must propose
                      // them
  double constrained_share = 1.0;  // see Tuning::cheap_constrained_variables
  std::vector<int> clocks;         // the state variables that stand for the stage
  std::vector<int> averaged;       // the fresh ones, over which the value is a mean
  std::optional<Ending> ending;    // the sample then holds only states in which the episode goes on

  std::size_t chunk_episodes = 0;    // played side by side
  std::size_t episodes = 0;          // a whole number of chunks
  std::size_t carried_episodes = 0;  // how many of those the sweep before should hand on; likewise
  int stride = 1;                    // an episode records every stride-th state
  int slots = 0;                     // states recorded in an episode

  double work_share = 1.0;  // of the usual size; see Tuning::first_work
  bool is_late = false;     // see Tuning::late_states
  bool additive = false;    // the value has no terms of several factors
  int numeric_degree = 0;
  std::size_t value_terms = 0;
  std::size_t advantage_terms = 0;
  std::size_t advantage_states = 0;

  std::size_t trial_episodes = 0;     // a whole number of chunks
  std::size_t baseline_episodes = 0;  // likewise

  int rounds = 0;  // with no horizon; its episodes are the chains, and it sets the stride itself

 private:
  // These return the states that one fit sees.
  double size_episodes(const ModelInfo& info, double share);
  double size_chains(const ModelInfo& info);
  double within_work(double states, double backups_per_state);
  void size_terms(const ModelInfo& info, double states);

  double decision_work_;
};

}  // namespace hdmr_adp
