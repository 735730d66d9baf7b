#include "solve/hdmr/trial.hpp"

#include <cmath>
#include <limits>

#include "core/keys.hpp"
#include "policy/episodes.hpp"
#include "policy/hdmr/deciders.hpp"
#include "policy/hdmr/q_values.hpp"
#include "policy/hdmr/stage_cache.hpp"

namespace hdmr_adp {
namespace {

// A chunk's results: for each policy, the totals and then the variates M.
constexpr std::size_t kTrialColumns = 4;

class Contestant {
 public:
  Contestant(const Model& model, const SharedPolicy& policy)
      : info_(model.info()),
        policy_(*policy),
        decider_(make_hdmr_decider(model, policy)),
        batch_(model, *decider_),
        valuer_(batch_.stepper()),
        columns_(info_.states.size() * kLanes),
        variables_(info_.states.size()) {
    for (std::size_t v = 0; v < variables_.size(); ++v)
      variables_[v].values = &columns_[v * kLanes];
  }

  void play(std::uint64_t seed, std::size_t chunk, std::span<double> totals,
            std::span<double> variates) {
    batch_.start(seed, chunk * kEpisodesPerChunk, kEpisodesPerChunk);
    if (policy_.kind != HdmrPolicy::Kind::expansion) {
      batch_.play(totals, [](int /*stage*/) {});
      return;
    }
    double weight = 1.0;
    batch_.play(totals, [&](int stage) {
      const PhaseScope scope(Phase::minimiser);
      if (stage > 0) add_values(stage, weight, variates);
      // New keys: a sampled Q that had also chosen the action would be biased.
      valuer_.begin(stage, value_at(stage + 1));
      for (int i = 0; i < batch_.count(); ++i) {
        const std::uint64_t key = derive_key(seed, chunk * kEpisodesPerChunk + i, stage + 1);
        valuer_.add(batch_.state(i), key, batch_.action(i));
      }
      const std::span<const double> expected = valuer_.finish();
      for (int i = 0; i < batch_.count(); ++i) variates[i] -= weight * expected[i];
      weight *= info_.discount;
    });
    add_values(info_.horizon, weight, variates);
    for (int i = 0; i < batch_.count(); ++i) {
      variates[i] += totals[i] - weight * batch_.stepper().terminal_loss(batch_.state(i));
    }
  }

 private:
  const NextValue& value_at(int stage) {
    return values_.get(stage, policy_.stages[stage].value, std::numeric_limits<double>::lowest(),
                       1.0);
  }

  void add_values(int stage, double weight, std::span<double> sums) {
    for (int i = 0; i < batch_.count(); ++i) {
      const Values state = batch_.state(i);
      for (std::size_t v = 0; v < state.size(); ++v) {
        columns_[v * kLanes + i] = static_cast<std::uint16_t>(state[v]);
      }
    }
    const NextValue& value = value_at(stage);
    LaneRow row;
    value.evaluator.evaluate(variables_, row);
    for (int i = 0; i < batch_.count(); ++i) sums[i] += weight * (value.offset + row[i]);
  }

  const ModelInfo& info_;
  const HdmrPolicy& policy_;
  std::unique_ptr<Decider> decider_;
  EpisodeBatch batch_;
  TupleValuer valuer_;
  StageCache<NextValue> values_;
  std::vector<std::uint16_t> columns_;
  std::vector<LaneVariable> variables_;
};

// total - beta M, with beta = cov(total, M) / var(M).
std::vector<double> controlled(std::vector<double> totals, std::span<const double> variates,
                               double errors_to_distrust) {
  const SampleMean variate(variates);
  // A mean of M that is plainly not zero betrays wrong marginals, or an event too rare to have
  // shown up.
  if (!(std::abs(variate.mean()) < errors_to_distrust * variate.standard_error())) return totals;
  const double mean_total = SampleMean(totals).mean();
  double covariance = 0.0;
  double variance = 0.0;
  for (std::size_t i = 0; i < totals.size(); ++i) {
    const double deviation = variates[i] - variate.mean();
    covariance += deviation * (totals[i] - mean_total);
    variance += deviation * deviation;
  }
  for (std::size_t i = 0; i < totals.size(); ++i) totals[i] -= covariance / variance * variates[i];
  return totals;
}

}  // namespace

TrialResult run_trial(HdmrRun& run, const SweepPlan& plan,
                      const std::array<SharedPolicy, 2>& policies) {
  std::vector<double>& results = run.state.sweep.results;
  run.prepare(results, plan.trial_episodes * kTrialColumns);
  Contestant first(run.model, policies[0]);
  Contestant second(run.model, policies[1]);
  run.map_chunks(results, kEpisodesPerChunk * kTrialColumns,
                 plan.trial_episodes / kEpisodesPerChunk,
                 [&](std::size_t chunk, std::span<double> out) {
                   const auto column = [&](std::size_t index) {
                     return out.subspan(index * kEpisodesPerChunk, kEpisodesPerChunk);
                   };
                   first.play(plan.trial_seed, chunk, column(0), column(1));
                   second.play(plan.trial_seed, chunk, column(2), column(3));
                 });

  std::array<std::vector<double>, kTrialColumns> columns;
  for (std::size_t i = 0; i < results.size(); ++i) {
    columns[i / kEpisodesPerChunk % kTrialColumns].push_back(results[i]);
  }
  std::vector<double> adjusted = controlled(columns[0], columns[1], plan.tuning.errors_to_distrust);
  const std::vector<double> other =
      controlled(columns[2], columns[3], plan.tuning.errors_to_distrust);
  TrialResult result{{SampleMean(adjusted), SampleMean(other)}, {}, {columns[0], columns[2]}};
  for (std::size_t i = 0; i < adjusted.size(); ++i) adjusted[i] -= other[i];
  result.difference = SampleMean(adjusted);
  return result;
}

}  // namespace hdmr_adp
