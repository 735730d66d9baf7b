#include "solve/sampled/sweep_plan.hpp"

#include <algorithm>
#include <cmath>

#include "core/keys.hpp"
#include "model/stepper.hpp"
#include "policy/sampled/lookahead.hpp"

namespace hdmr_adp {
namespace {

constexpr double kFirstStates = 4096;
// The first sweep sees only where the baselines go, so more states would teach it little.
constexpr double kFirstSweepShare = 0.3;
constexpr double kStateGrowth = 1.5;
constexpr double kMostStates = 4e6;
constexpr double kMostRecordedValues = 4e8;  // states times variables
constexpr double kMostValueTerms = 4096;
constexpr double kMostAdvantageTerms = 2048;

// Far from the small numbers that `simulate` derives its episodes from.
constexpr std::uint64_t kExplorationPurpose = 0x6578706c6f7265;
constexpr std::uint64_t kTrialPurpose = 0x747269616c;

bool has_wide_actions(const Model& model) {
  const auto stepper = make_stepper(model);
  std::vector<Value> state(model.info().states.size());
  std::vector<Value> actions;
  Random random(0);
  stepper->sample_initial(random, state);
  return !stepper->list_actions(0, state, kMostListedActions, actions);
}

std::size_t whole_chunks(double episodes) {
  return static_cast<std::size_t>(std::ceil(episodes / kEpisodesPerChunk)) * kEpisodesPerChunk;
}

}  // namespace

SweepPlan::SweepPlan(const Model& model, std::uint64_t seed, int sweep)
    : horizon(model.info().horizon),
      stationary(model.info().stationary),
      exploration_seed(derive_key(seed, sweep, kExplorationPurpose)),
      trial_seed(derive_key(seed, sweep, kTrialPurpose)),
      wide_actions(has_wide_actions(model)) {
  const ModelInfo& info = model.info();
  const double visits_per_episode = horizon + 1.0;
  const double most_recorded = kMostRecordedValues / (info.states.size() + info.actions.size());

  // The states that one stage is fitted on. A stationary model shares them between its stages.
  double states = kFirstStates * std::pow(kStateGrowth, sweep);
  if (sweep == 0) states *= kFirstSweepShare;
  if (wide_actions) states /= 2;
  if (!info.stationary) states /= 2;
  states =
      std::min({states, kMostStates, most_recorded / (info.stationary ? 1 : visits_per_episode)});

  episodes = whole_chunks(std::max(64.0, info.stationary ? states / visits_per_episode : states));
  // The first sweep's states are only the baselines'.
  carried_episodes = sweep < 2 ? 0 : episodes / kEpisodesPerChunk / 3 * kEpisodesPerChunk;
  stride =
      info.stationary ? std::max(1, static_cast<int>(episodes * visits_per_episode / states)) : 1;
  slots = (horizon + 1) / stride;

  const double terms = 3 * std::pow(states, 0.6);
  // Each variable deserves a term or two, however many there are.
  const double least_terms = std::min(2.0 * info.states.size(), states / 4);
  value_terms = static_cast<std::size_t>(std::min(std::max(terms, least_terms), kMostValueTerms));
  advantage_terms = static_cast<std::size_t>(
      wide_actions ? std::min(std::max(terms, least_terms), kMostAdvantageTerms)
                   : std::min(terms / 2, 256.0));
  advantage_states = static_cast<std::size_t>(wide_actions ? std::min(states / 2, 32768.0)
                                                           : std::min(states / 16, 2048.0));

  trial_episodes = whole_chunks(std::max(128.0, states / visits_per_episode));
}

// The loss-to-go changes shape quickly near the end, and ever more slowly before it.
bool SweepPlan::adapts_at(int stage) const {
  const int stages_left = horizon - stage;
  int next = 0;
  while (next < stages_left) next += 1 + next * 3 / 4;
  return next == stages_left || stage == 1;
}

int SweepPlan::review_stage(int stage) const {
  while (stationary && !adapts_at(stage)) ++stage;
  return stage;
}

}  // namespace hdmr_adp
