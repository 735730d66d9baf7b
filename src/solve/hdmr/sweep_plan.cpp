#include "solve/hdmr/sweep_plan.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/keys.hpp"
#include "core/space.hpp"
#include "expansion/fit/sparse_products.hpp"
#include "model/stepper.hpp"
#include "policy/hdmr/lookahead.hpp"

namespace hdmr_adp {
namespace {

// Far from the small numbers that `simulate` derives its episodes from.
constexpr std::uint64_t kExplorationPurpose = 0x6578706c6f7265;
constexpr std::uint64_t kTrialPurpose = 0x747269616c;

// Of an initial state; 0 if they are too many to list.
std::size_t listed_actions(const Model& model, const SearchTuning& search) {
  const auto stepper = make_stepper(model);
  if (search.follows_preconditions != 0) stepper->ignore_idle_actions();
  std::vector<Coordinate> state(model.info().states.size());
  std::vector<Coordinate> actions;
  Random random(0);
  stepper->sample_initial(random, state);
  const bool is_listed = stepper->list_actions(0, state, search.most_listed_actions, actions);
  return is_listed ? actions.size() / model.info().actions.size() : 0;
}

// In vector operations, as far as the model tells them. Branches and alternatives are cheap.
double work_of_decision(const Model& model, const SearchTuning& search) {
  constexpr double kWorkOfCell = 15;
  if (decides_by_parts(model, search) && !decides_by_branches(model, search))
    return kWorkOfCell * cell_offsets(model.info().actions).back();
  if (needs_no_advantage(model, search)) return 0.0;
  const std::size_t listed = listed_actions(model, search);
  const double tuples = listed > 0 ? static_cast<double>(listed) : 2.0 * search.most_listed_actions;
  return tuples * structure_of(model).lookahead_operations / kLanes;
}

// The work of one decision grows faster than the number of variables that it has to set.
double share_for_numbers(const ModelInfo& info, const Tuning& tuning) {
  constexpr double kFewVariables = 4;
  return tuning.numeric_share *
         std::sqrt(kFewVariables / std::max<double>(kFewVariables, info.actions.size()));
}

double share_for_constraints(const Model& model, const Tuning& tuning) {
  const auto stepper = make_stepper(model);
  std::vector<Coordinate> state(model.info().states.size());
  Random random(0);
  stepper->sample_initial(random, state);
  std::vector<std::uint8_t> open;
  if (!stepper->find_open_values(state, open)) return 1.0;
  return std::clamp(tuning.cheap_constrained_variables / model.info().actions.size(),
                    tuning.least_constrained_share, 1.0);
}

}  // namespace

SweepPlan::SweepPlan(const Model& model, const Tuning& given, std::uint64_t seed, int number,
                     bool by_stage)
    : tuning(given),
      sweep(number),
      horizon(model.info().horizon),
      stationary(model.info().stationary && !by_stage &&
                 (tuning.search.follows_clocks == 0 || structure_of(model).clocks.empty())),
      staged_by_choice(by_stage),
      exploration_seed(derive_key(seed, sweep, kExplorationPurpose)),
      trial_seed(derive_key(seed, sweep, kTrialPurpose)),
      numeric_actions(has_numeric(model.info().actions)),
      fits_advantage(!needs_no_advantage(model, tuning.search)),
      wide_actions(fits_advantage && listed_actions(model, tuning.search) == 0),
      decision_work_(work_of_decision(model, tuning.search)) {
  const ModelInfo& info = model.info();
  const bool many_actions =
      wide_actions || point_count(info.actions, info.max_nondefault_actions) > 1e9;
  if (many_actions && fits_advantage) constrained_share = share_for_constraints(model, tuning);
  if (!stationary) clocks = structure_of(model).clocks.variables;
  // Each of their outcomes needs a backup of its own, which is too dear with such a search.
  if (constrained_share == 1.0 && tuning.averages_fresh != 0 && !is_endless())
    averaged = structure_of(model).fresh;
  if (!is_endless()) ending = structure_of(model).ending;
  const bool cheap_actions =
      !decides_by_branches(model, tuning.search) && decides_by_alternatives(model, tuning.search);
  size_terms(info, is_endless()
                       ? size_chains(info)
                       : size_episodes(info, cheap_actions ? tuning.alternatives_share : 1.0));
}

double SweepPlan::within_work(double states, double backups_per_state) {
  const double allowed = tuning.first_work * std::pow(tuning.work_growth, sweep);
  work_share = std::min(1.0, allowed / (states * backups_per_state * decision_work_));
  return states * work_share;
}

double SweepPlan::size_chains(const ModelInfo& info) {
  double states = tuning.round_states * std::pow(tuning.state_growth, sweep);
  if (sweep == 0) states *= tuning.first_sweep_share;
  if (wide_actions) states *= tuning.wide_share * tuning.wide_share;
  if (numeric_actions) states *= share_for_numbers(info, tuning) * tuning.wide_share;
  states = std::min({states, tuning.most_round_states,
                     tuning.most_recorded_values / (info.states.size() + info.actions.size())});

  rounds = std::max(1, sweep == 0 ? tuning.first_rounds : tuning.rounds);
  // Each state is reached by one decision, and backed up by another.
  states = within_work(states, 2.0 * rounds);
  const double fewer_rounds = std::sqrt(work_share);
  const int least_rounds = std::min(rounds, 2 * tuning.averaged_rounds);
  states *= rounds;
  rounds = std::max(least_rounds, static_cast<int>(rounds * fewer_rounds));
  states /= rounds;

  // Chunks come in pairs, for two ranks.
  const int slot_step = work_share < 1.0 ? 2 : 16;
  chunk_episodes = kLanes;
  episodes =
      2 * kLanes * static_cast<std::size_t>(std::ceil(states / (2 * kLanes * tuning.most_slots)));
  slots = slot_step * std::max(1, static_cast<int>(std::lround(states / episodes / slot_step)));
  trial_episodes = baseline_episodes = episodes;
  return static_cast<double>(episodes) * slots;
}

double SweepPlan::size_episodes(const ModelInfo& info, double share) {
  const double visits_per_episode = horizon + 1.0;
  const double most_recorded =
      tuning.most_recorded_values / (info.states.size() + info.actions.size());

  // The states that one stage is fitted on. A stationary model shares them between its stages.
  double states = share * tuning.first_states;
  for (int earlier = 0; earlier < sweep && states < tuning.most_states * 1e3; ++earlier) {
    states *= numeric_actions                     ? tuning.numeric_growth
              : earlier < tuning.early_sweeps - 1 ? tuning.state_growth
                                                  : tuning.late_state_growth;
  }
  if (sweep == 0) states *= tuning.first_sweep_share;
  if (wide_actions) states *= tuning.wide_share;
  if (numeric_actions)
    states = std::max(states * share_for_numbers(info, tuning), tuning.least_numeric_states);
  const double fewest =
      numeric_actions
          ? tuning.numeric_episode_share
          : std::sqrt(constrained_share) * (sweep == 0 && (wide_actions || constrained_share < 1.0)
                                                ? tuning.first_wide_share
                                                : 1.0);
  states *= constrained_share;
  if (staged_by_choice) states *= tuning.hopeful_state_share;
  if (!stationary)
    states *= tuning.staged_share /
              std::clamp(horizon / tuning.staged_horizon, 1.0, tuning.most_staged_saving);
  states =
      std::min({states, tuning.most_states, most_recorded / (stationary ? 1 : visits_per_episode)});
  states = within_work(states, horizon);

  const double most_slots = numeric_actions
                                ? std::min(visits_per_episode, tuning.most_numeric_slots)
                                : visits_per_episode;
  const double wanted = std::max(tuning.least_episodes, stationary ? states / most_slots : states);
  chunk_episodes = wanted < tuning.episodes_for_full_chunks || numeric_actions || wide_actions
                       ? kLanes / 4
                       : kLanes;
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

  trial_episodes = whole_chunks(
      std::max(fewest * std::sqrt(work_share) * tuning.least_trial_episodes,
               stationary ? states / visits_per_episode : states * tuning.staged_trial_share));
  constexpr std::size_t kCheapActionVariables = 16;
  const std::size_t baseline_steps = tuning.baseline_steps * kCheapActionVariables /
                                     std::max(kCheapActionVariables, info.actions.size());
  baseline_episodes =
      std::max(trial_episodes, baseline_steps / horizon / chunk_episodes * chunk_episodes);
  return states;
}

void SweepPlan::size_terms(const ModelInfo& info, double states) {
  is_late = states > tuning.late_states;
  const double terms =
      (is_endless() ? tuning.round_term_scale : tuning.term_scale) *
      std::pow(std::min(states, tuning.late_states), tuning.term_exponent) *
      std::pow(std::max(1.0, states / tuning.late_states), tuning.late_term_exponent);
  const auto fitted = static_cast<double>(info.states.size() - clocks.size() - averaged.size());
  additive = !clocks.empty() && states < tuning.states_per_pair * fitted * (fitted - 1) / 2;
  numeric_degree = tuning.most_numeric_degree - (states < tuning.states_for_full_degree ? 1 : 0);
  const auto numeric = std::ranges::count_if(info.states, &Variable::is_numeric);
  const double pairs =
      numeric <= tuning.most_paired_variables ? numeric * (numeric + 1.0) / 2 : 0.0;
  const double least_terms = std::min(tuning.least_terms_per_variable * info.states.size() + pairs,
                                      states / tuning.least_states_per_term);
  value_terms = static_cast<std::size_t>(std::max(terms, least_terms));
  advantage_terms = static_cast<std::size_t>(
      wide_actions ? std::min(std::max(terms, least_terms), tuning.most_advantage_terms)
                   : std::min(terms * tuning.listed_term_share, tuning.most_listed_terms));
  advantage_states = static_cast<std::size_t>(
      wide_actions ? std::min(states * tuning.advantage_state_share, tuning.most_advantage_states)
                   : std::min(states * tuning.listed_state_share, tuning.most_listed_states));
  // The greedy rule alone is not worth a fit that costs more than the value's.
  constexpr std::size_t kCheapListedVariables = 64;
  if (!wide_actions && constrained_share == 1.0 && info.actions.size() > kCheapListedVariables)
    advantage_states = advantage_states * kCheapListedVariables / info.actions.size();
}

bool SweepPlan::fits(int variable) const {
  return !(ending && ending->variable == variable) &&
         !std::ranges::binary_search(clocks, variable) &&
         !std::ranges::binary_search(averaged, variable);
}

// The loss-to-go changes shape quickly near the end, and ever more slowly before it.
bool SweepPlan::reviews_at(int stage) const {
  const int stages_left = horizon - stage;
  const double growth = stationary ? tuning.review_growth : tuning.staged_review_growth;
  int next = 0;
  while (next < stages_left) next += 1 + static_cast<int>(next * growth);
  return next == stages_left || stage == 1;
}

bool SweepPlan::adapts_at(int stage) const {
  if (!stationary || numeric_actions || sweep == 0) return reviews_at(stage);
  const int stages_left = horizon - stage;
  const auto is_at = [&](double share) {
    return stages_left == std::max(1, static_cast<int>(share * horizon));
  };
  if (is_late) return is_at(tuning.first_late_revision) || is_at(tuning.second_late_revision);
  const bool is_dear = std::cmp_greater(value_terms, tuning.dear_terms);
  return reviews_at(stage) &&
         (!is_dear || stages_left >= std::min(tuning.least_revised_stages, horizon / 4));
}

int SweepPlan::review_stage(int stage) const {
  while (stationary && !reviews_at(stage)) ++stage;
  return stage;
}

}  // namespace hdmr_adp
