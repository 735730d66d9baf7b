#include "solve/hdmr/sweep_plan.hpp"

#include <algorithm>
#include <cmath>

#include "core/keys.hpp"
#include "model/stepper.hpp"
#include "policy/hdmr/branch_search.hpp"

namespace hdmr_adp {
namespace {

// Far from the small numbers that `simulate` derives its episodes from.
constexpr std::uint64_t kExplorationPurpose = 0x6578706c6f7265;
constexpr std::uint64_t kTrialPurpose = 0x747269616c;

bool has_wide_actions(const Model& model, const SearchTuning& search) {
  const auto stepper = make_stepper(model);
  std::vector<Value> state(model.info().states.size());
  std::vector<Value> actions;
  Random random(0);
  stepper->sample_initial(random, state);
  return !stepper->list_actions(0, state, search.most_listed_actions, actions);
}

}  // namespace

SweepPlan::SweepPlan(const Model& model, const Tuning& given, std::uint64_t seed, int sweep)
    : tuning(given),
      horizon(model.info().horizon),
      stationary(model.info().stationary &&
                 (tuning.search.follows_clocks == 0 || structure_of(model).clocks.empty())),
      exploration_seed(derive_key(seed, sweep, kExplorationPurpose)),
      trial_seed(derive_key(seed, sweep, kTrialPurpose)),
      by_branches(decides_by_branches(model, tuning.search)),
      wide_actions(!by_branches && has_wide_actions(model, tuning.search)) {
  const ModelInfo& info = model.info();
  if (!stationary) clocks = structure_of(model).clocks.variables;
  if (tuning.averages_fresh != 0) averaged = structure_of(model).fresh;
  const double visits_per_episode = horizon + 1.0;
  const double most_recorded =
      tuning.most_recorded_values / (info.states.size() + info.actions.size());

  // The states that one stage is fitted on. A stationary model shares them between its stages.
  double states = tuning.first_states * std::pow(tuning.state_growth, sweep);
  if (sweep == 0) states *= tuning.first_sweep_share;
  if (wide_actions) states *= tuning.wide_share;
  if (!stationary) states *= tuning.staged_share;
  states =
      std::min({states, tuning.most_states, most_recorded / (stationary ? 1 : visits_per_episode)});

  const double wanted =
      std::max(tuning.least_episodes, stationary ? states / visits_per_episode : states);
  chunk_episodes = wanted < tuning.episodes_for_full_chunks ? kLanes / 4 : kLanes;
  const auto whole_chunks = [&](double count) {
    return static_cast<std::size_t>(std::ceil(count / chunk_episodes)) * chunk_episodes;
  };
  episodes = whole_chunks(wanted);
  const bool carries = sweep >= tuning.first_carrying_sweep && tuning.carry_spacing > 1;
  carried_episodes =
      carries ? episodes / chunk_episodes / tuning.carry_spacing * chunk_episodes : 0;
  stride = stationary ? std::clamp(static_cast<int>(episodes * visits_per_episode / states), 1,
                                   horizon + 1)
                      : 1;
  slots = (horizon + 1) / stride;

  const double terms = tuning.term_scale * std::pow(states, tuning.term_exponent);
  const double least_terms = std::min(tuning.least_terms_per_variable * info.states.size(),
                                      states / tuning.least_states_per_term);
  value_terms =
      static_cast<std::size_t>(std::min(std::max(terms, least_terms), tuning.most_value_terms));
  advantage_terms = static_cast<std::size_t>(
      wide_actions ? std::min(std::max(terms, least_terms), tuning.most_advantage_terms)
                   : std::min(terms * tuning.listed_term_share, tuning.most_listed_terms));
  advantage_states = static_cast<std::size_t>(
      wide_actions ? std::min(states * tuning.advantage_state_share, tuning.most_advantage_states)
                   : std::min(states * tuning.listed_state_share, tuning.most_listed_states));

  trial_episodes = whole_chunks(
      std::max(tuning.least_trial_episodes,
               stationary ? states / visits_per_episode : states * tuning.staged_trial_share));
  baseline_episodes =
      std::max(trial_episodes, tuning.baseline_steps / horizon / chunk_episodes * chunk_episodes);
}

bool SweepPlan::fits(int variable) const {
  return !std::ranges::binary_search(clocks, variable) &&
         !std::ranges::binary_search(averaged, variable);
}

// The loss-to-go changes shape quickly near the end, and ever more slowly before it.
bool SweepPlan::adapts_at(int stage) const {
  const int stages_left = horizon - stage;
  int next = 0;
  while (next < stages_left) next += 1 + static_cast<int>(next * tuning.review_growth);
  return next == stages_left || stage == 1;
}

int SweepPlan::review_stage(int stage) const {
  while (stationary && !adapts_at(stage)) ++stage;
  return stage;
}

}  // namespace hdmr_adp
