// The shape and size of a sweep: all that the method makes of the kind of model. It depends on
// counted work, never on the clock or the ranks, so a time limit changes only the number of sweeps.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/simd.hpp"
#include "hdmr_adp/solve/options.hpp"
#include "model/structure.hpp"
#include "solve/hdmr/real/course.hpp"
#include "solve/hdmr/survey.hpp"
#include "solve/hdmr/tuning.hpp"

namespace hdmr_adp {

// Of a run with neither a time limit nor a number of sweeps.
inline constexpr int kDefaultSweeps = 8;

class SweepPlan {
 public:
  // `by_stage` gives each stage its own sample, though the model is stationary.
  SweepPlan(const Model& model, const Survey& survey, const Tuning& given,
            const SolveOptions& options, int number, bool by_stage = false,
            const Course& course = {});

  bool is_endless() const { return horizon == kNoHorizon; }
  // The stage whose loss-to-go best shows the model's structure.
  int typical_stage() const { return shares_sample ? 0 : horizon / 2; }
  // Whether the value may depend on a state variable, and have a term.
  bool fits(int variable) const;
  bool suits_value(const Term& term) const;

  // On a shared sample, only review stages try all actions. Only they choose terms on any.
  bool reviews_at(int stage) const { return review_stage(stage) == stage; }
  // The one whose actions or terms a stage takes.
  int review_stage(int stage) const;
  bool revises_at(int stage) const { return std::ranges::count(revisions, stage) > 0; }
  // Whether all the ranks share each revision, and its matrices. Otherwise each rank revises whole
  // stages. It changes no result.
  bool revises_together(int ranks) const;

  // See deal_of_rows. A state's backup is dear where it fills the lanes by itself.
  std::size_t row_grain() const;
  int search_rounds() const { return (tuning.search.search_rounds + 2) / 3; }
  // Of a guide, in a policy with about this total.
  double tolerance_for(double total) const;

  const ModelInfo& info;
  Tuning tuning;
  int sweep;
  int horizon;
  SweepKind kind;
  std::uint64_t exploration_seed;
  std::uint64_t trial_seed;

  std::vector<int> clocks;       // the state variables that stand for the stage
  std::vector<int> averaged;     // the fresh ones, over which the value is a mean
  std::optional<Ending> ending;  // the sample then holds only states in which the episode goes on
  int own_variables;             // the first ones, which are not derived
  bool shares_sample;            // between all stages
  bool real_actions;
  bool has_slopes;  // a backup gives them
  bool proposes;    // an advantage is fitted, to propose actions
  bool has_floor;   // see NextValue
  bool narrows;     // see Tuning::focus_factor

  double work = 0.0;               // see Tuning::first_work
  double states = 0.0;             // that one fit sees
  std::size_t chunk_episodes = 0;  // played side by side
  std::size_t episodes = 0;        // a whole number of chunks; with no horizon, the chains
  int stride = 1;                  // an episode records every stride-th state
  int slots = 0;                   // states recorded in an episode
  int rounds = 0;                  // with no horizon
  std::vector<int> reviews;        // falling stages
  std::vector<int> revisions;      // those of them that choose terms
  int pooled_stages = 1;           // whose clouds serve one step of a sweep on slopes
  std::size_t starts = 0;          // of a sweep on paths
  int passes = 0;                  // the most from each
  double trial_steps = 0.0;        // of each policy
  double baseline_steps = 0.0;

  std::size_t value_terms = 0;
  std::size_t advantage_states = 0;
  bool affords_pairs = true;  // of all the variables
  int most_order;
  int most_degree = 2;

 private:
  double fresh_outcomes() const;
  double terms_for(double count) const;
  double episodes_for(double count) const;
  double work_for(double count, const Survey& survey) const;
  void choose_reviews();
  void choose_states(const Survey& survey);
  void size_chains();
  void size_episodes();
  void size_terms();
  void size_for_real_actions(const Survey& survey, const Course& course);
  void size_paths(const Survey& survey, const Course& course);
  void size_slopes(const Survey& survey, const Course& course);
};

}  // namespace hdmr_adp
