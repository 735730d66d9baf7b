#include "solve/hdmr/sweep_plan.hpp"

#include <algorithm>
#include <cmath>

#include "core/keys.hpp"
#include "core/space.hpp"
#include "expansion/fit/design.hpp"
#include "solve/hdmr/real/steering.hpp"

namespace hdmr_adp {
namespace {

// Far from the small numbers that `simulate` derives its episodes from.
constexpr std::uint64_t kExplorationPurpose = 0x6578706c6f7265;
constexpr std::uint64_t kTrialPurpose = 0x747269616c;

// The rows that a fit's fixed-point sums have room for, and the values that a sweep may record.
constexpr double kMostStates = 1.6e7;
constexpr double kMostRecordedValues = 2e10;

// Chains come in pairs of chunks, for two ranks.
constexpr std::size_t kLeastChains = 2 * std::size_t{kLanes};

}  // namespace

SweepPlan::SweepPlan(const Model& model, const Survey& survey, const Tuning& given,
                     const SolveOptions& options, int number, bool by_stage, const Course& course)
    : info(model.info()),
      tuning(given),
      sweep(number),
      horizon(info.horizon),
      kind(choose_kind(model, course)),
      exploration_seed(derive_key(options.seed, sweep, kExplorationPurpose)),
      trial_seed(derive_key(options.seed, sweep, kTrialPurpose)),
      clocks(structure_of(model).clocks.variables),
      own_variables(static_cast<int>(info.states.size() - structure_of(model).derived_variables)),
      shares_sample(info.stationary && !by_stage && clocks.empty()),
      real_actions(has_numeric(info.actions)),
      has_slopes(survey.has_slopes),
      proposes(survey.needs_proposals),
      // With clocks a stage's sample is narrow, and a floor would hold the next policy there.
      has_floor(clocks.empty() || has_numeric(info.states)),
      narrows(clocks.empty() && !real_actions && sweep >= 2 * tuning.most_focus - 1) {
  // Each of their outcomes needs a backup of its own, which is too dear with a search.
  if (!proposes && !is_endless()) averaged = structure_of(model).fresh;
  // A long-run average counts the steps after the end too.
  if (!is_endless() || info.discount < 1.0) ending = structure_of(model).ending;
  most_order = std::min(options.max_order, kMaxTermOrder - (ending ? 1 : 0));
  if (kind == SweepKind::sampled) {
    choose_reviews();
    choose_states(survey);
    is_endless() ? size_chains() : size_episodes();
    size_terms();
  } else {
    size_for_real_actions(survey, course);
  }
  constexpr double kEnoughBaselineSteps = 40000;
  baseline_steps = std::min(kEnoughBaselineSteps,
                            tuning.first_work / 4 / (1.0 + survey.random_step.nanoseconds));
}

// The loss-to-go changes shape quickly near the end, and ever more slowly before it. With a sample
// for each stage, the knots must also follow the states, and each rank can review a stage at once.
void SweepPlan::choose_reviews() {
  const int spacing = (horizon - 1) / static_cast<int>(kChunksInRound) + 1;
  for (int left = 0; !is_endless() && left <= horizon;
       left += shares_sample ? 1 + static_cast<int>(left * tuning.review_growth) : spacing) {
    if (shares_sample && left == horizon && reviews.back() > 1) break;
    reviews.push_back(horizon - left);
  }
  if (shares_sample && !is_endless() && reviews.back() > 1) reviews.push_back(1);
}

int SweepPlan::review_stage(int stage) const {
  const auto earlier = std::ranges::lower_bound(reviews, stage, std::greater());
  if (earlier != reviews.end() && (*earlier == stage || (!shares_sample && *earlier > 0)))
    return *earlier;
  return *(earlier - 1);
}

// Sharing takes hundreds of collectives, so the matrices must be large and no rank without a chunk.
bool SweepPlan::revises_together(int ranks) const {
  constexpr std::size_t kManyTerms = 1000;
  return shares_sample ||
         (value_terms >= kManyTerms && episodes >= std::size_t{kMostChunkRows} * ranks);
}

double SweepPlan::fresh_outcomes() const {
  double outcomes = 1.0;
  for (const int variable : averaged) outcomes *= info.states[variable].size;
  return outcomes;
}

std::size_t SweepPlan::row_grain() const {
  if (2 * fresh_outcomes() >= kLanes) return 2;
  return proposes || real_actions || !averaged.empty() ? 8 : kLanes;
}

double SweepPlan::terms_for(double count) const {
  const double late = std::max(1.0, count / tuning.late_states);
  return (is_endless() ? tuning.round_term_scale : tuning.term_scale) *
         std::pow(count / std::sqrt(late), tuning.term_exponent);
}

double SweepPlan::episodes_for(double count) const {
  return std::max(2 * tuning.least_episodes, shares_sample ? count / (horizon + 1.0) : count);
}

double SweepPlan::work_for(double count, const Survey& survey) const {
  constexpr double kWorkOfTerm = 12;  // in one state, with the products and the search for others
  const double terms = terms_for(count);
  const double fit = kWorkOfTerm * terms;
  const double decision = survey.decision.with_terms(terms);
  const double valuation = survey.valuation.with_terms(terms);
  if (is_endless())
    return rounds * count * (2 * (1 + tuning.trial_share) * decision + 3 * valuation + fit);

  const double outcomes = fresh_outcomes();
  // Episodes explore, and two policies play the trial.
  const double played = episodes_for(count) * horizon *
                        ((shares_sample ? 3 : 2) * decision + survey.random_step.nanoseconds);
  const double dear_stages = shares_sample ? static_cast<double>(reviews.size()) : horizon;
  const double cheap = survey.makes_short_lists && tuning.leaders > 0
                           ? std::min(decision, tuning.leaders * valuation)
                           : decision;
  return played + count * (dear_stages * (outcomes * decision + fit) +
                           std::max(0.0, horizon - dear_stages) * outcomes * cheap);
}

void SweepPlan::choose_states(const Survey& survey) {
  // On a shared sample, the fewest states take about as many decisions as their episodes do.
  const double least = is_endless() ? 2.0 * kLeastChains
                       : !shares_sample
                           ? episodes_for(0)
                           : episodes_for(0) * (horizon + 1) / static_cast<double>(reviews.size());
  const double most =
      std::min(kMostStates, kMostRecordedValues /
                                static_cast<double>(info.states.size() + info.actions.size()) /
                                (shares_sample ? 1.0 : horizon + 1.0));
  const int most_rounds = is_endless() ? std::max(1, tuning.rounds) : 0;
  rounds = (most_rounds + 1) / 2;
  work = std::max(tuning.first_work, work_for(least, survey)) * std::pow(tuning.work_growth, sweep);
  while (rounds < most_rounds && work_for(2 * least, survey) < work) ++rounds;
  constexpr double kStep = 1.02;
  for (states = least; states < most && work_for(states * kStep, survey) <= work;) states *= kStep;
}

void SweepPlan::size_chains() {
  constexpr double kMostSlots = 128;
  chunk_episodes = kLanes;
  episodes = kLeastChains * static_cast<std::size_t>(std::ceil(states / kLeastChains / kMostSlots));
  slots = static_cast<int>(std::lround(states / static_cast<double>(episodes)));
  states = static_cast<double>(episodes) * slots;
  trial_steps = tuning.trial_share * rounds * states;
}

void SweepPlan::size_episodes() {
  const double wanted = episodes_for(states);
  // Large chunks leave ranks and waves idle. Small ones waste lanes, but for a search, which fills
  // them by itself.
  const bool is_small = wanted < kLanes * tuning.waves / 2.0;
  chunk_episodes = proposes ? kLanes / 8 : is_small ? kLanes / 4 : kLanes;
  episodes = chunk_episodes * static_cast<std::size_t>(std::ceil(wanted / chunk_episodes));
  stride = shares_sample
               ? std::clamp(static_cast<int>(episodes * (horizon + 1.0) / states), 1, horizon + 1)
               : 1;
  slots = (horizon + 1) / stride;
  trial_steps = shares_sample ? states : tuning.trial_share * states * horizon;
}

void SweepPlan::size_terms() {
  const double variables = own_variables - static_cast<double>(clocks.size() + averaged.size());
  affords_pairs = states >= tuning.states_per_pair * variables * (variables - 1) / 2;
  if (!clocks.empty() && !affords_pairs) most_order = 1;
  if (!is_endless() && states >= tuning.real.states_for_cubes) most_degree = 3;
  // A slope and a bend for each variable, and a quadratic in the numeric ones, if the states allow.
  const auto numeric =
      static_cast<double>(std::ranges::count_if(info.states, &Variable::is_numeric));
  const double basic = 2.0 * static_cast<double>(info.states.size()) + numeric * (numeric + 1) / 2;
  value_terms = static_cast<std::size_t>(std::max(terms_for(states), std::min(basic, states / 4)));
  advantage_states =
      static_cast<std::size_t>(tuning.advantage_share * std::min(states, tuning.late_states));

  const double gap =
      sweep == 0 || !shares_sample
          ? 0.0
          : std::min(std::floor(horizon / 4.0),
                     std::floor(static_cast<double>(value_terms) / tuning.terms_per_revised_stage));
  for (const int stage : reviews) {
    if ((revisions.empty() ? horizon : revisions.back()) - stage >= gap) revisions.push_back(stage);
  }
}

bool SweepPlan::fits(int variable) const {
  return !(ending && ending->variable == variable) &&
         !std::ranges::binary_search(clocks, variable) &&
         !std::ranges::binary_search(averaged, variable);
}

bool SweepPlan::suits_value(const Term& term) const {
  const auto is_fitted = [&](const Factor& factor) {
    // A policy of release 1.0 may have merged coordinates.
    return factor.variable < std::ssize(info.states) && fits(factor.variable);
  };
  const bool may_run_far = is_endless() || std::ranges::any_of(term, &Factor::is_numeric);
  return std::ssize(term) <= most_order && (!may_run_far || degree_of(term) <= most_degree) &&
         std::ranges::all_of(term, is_fitted);
}

}  // namespace hdmr_adp
