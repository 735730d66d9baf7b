#include "solve/sampled/trial.hpp"

#include <cmath>
#include <limits>
#include <numeric>

#include "core/keys.hpp"
#include "policy/episodes.hpp"
#include "policy/sampled/forecast_store.hpp"
#include "policy/sampled/sampled_decider.hpp"
#include "policy/sampled/stage_cache.hpp"

namespace hdmr_adp {
namespace {

// A chunk's results: for each policy, the totals and then the luck.
constexpr std::size_t kTrialColumns = 4;

class Contestant {
 public:
  Contestant(const Model& model, const SharedPolicy& policy)
      : info_(model.info()),
        policy_(*policy),
        decider_(make_sampled_decider(model, policy)),
        batch_(model, *decider_),
        valuer_(batch_.stepper()),
        columns_(info_.states.size() * kLanes),
        variables_(info_.states.size()) {
    for (std::size_t v = 0; v < variables_.size(); ++v)
      variables_[v].values = &columns_[v * kLanes];
  }

  // luck = sum_t discount^t (loss_t + discount V_{t+1}(next state) - Q_t(state, action))
  void play(std::uint64_t seed, std::size_t chunk, std::span<double> totals,
            std::span<double> luck) {
    batch_.start(seed, chunk * kEpisodesPerChunk, kEpisodesPerChunk);
    if (policy_.kind != SampledPolicy::Kind::expansion) {
      batch_.play(totals, [](int /*stage*/) {});
      return;
    }
    double weight = 1.0;
    batch_.play(totals, [&](int stage) {
      const PhaseScope scope(Phase::minimiser);
      if (stage > 0) add_values(stage, weight, luck);
      // New keys: a sampled Q that had also chosen the action would be biased.
      valuer_.begin(stage, value_at(stage + 1));
      for (int i = 0; i < batch_.count(); ++i) {
        const std::uint64_t key = derive_key(seed, chunk * kEpisodesPerChunk + i, stage + 1);
        valuer_.add(batch_.state(i), key, batch_.action(i));
      }
      const std::span<const double> expected = valuer_.finish();
      for (int i = 0; i < batch_.count(); ++i) luck[i] -= weight * expected[i];
      weight *= info_.discount;
    });
    add_values(info_.horizon, weight, luck);
    for (int i = 0; i < batch_.count(); ++i) {
      luck[i] += totals[i] - weight * batch_.stepper().terminal_loss(batch_.state(i));
    }
  }

 private:
  const NextValue& value_at(int stage) {
    return values_.get(stage, policy_.stages[stage].value, std::numeric_limits<double>::lowest());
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
  const SampledPolicy& policy_;
  std::unique_ptr<Decider> decider_;
  EpisodeBatch batch_;
  TupleValuer valuer_;
  StageCache<NextValue> values_;
  std::vector<std::uint16_t> columns_;
  std::vector<LaneVariable> variables_;
};

MeanEstimate estimate_mean(std::span<const double> values) {
  const auto count = static_cast<double>(values.size());
  const double mean = std::accumulate(values.begin(), values.end(), 0.0) / count;
  double squares = 0.0;
  for (const double value : values) squares += (value - mean) * (value - mean);
  return {mean, std::sqrt(squares / (count - 1) / count)};
}

std::vector<double> without_luck(std::vector<double> totals, std::span<const double> luck) {
  const MeanEstimate mean_luck = estimate_mean(luck);
  // Luck whose mean is plainly not zero betrays wrong marginals, or an event too rare to have
  // shown up. Either way it is left in.
  constexpr double kPlainly = 4.0;
  if (!(std::abs(mean_luck.mean) < kPlainly * mean_luck.standard_error)) return totals;
  const double mean_total = estimate_mean(totals).mean;
  double covariance = 0.0;
  double variance = 0.0;
  for (std::size_t i = 0; i < totals.size(); ++i) {
    covariance += (luck[i] - mean_luck.mean) * (totals[i] - mean_total);
    variance += (luck[i] - mean_luck.mean) * (luck[i] - mean_luck.mean);
  }
  for (std::size_t i = 0; i < totals.size(); ++i) totals[i] -= covariance / variance * luck[i];
  return totals;
}

}  // namespace

TrialResult run_trial(SampledRun& run, const SweepPlan& plan,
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
  std::vector<double> adjusted = without_luck(columns[0], columns[1]);
  const std::vector<double> other = without_luck(columns[2], columns[3]);
  TrialResult result{{estimate_mean(adjusted), estimate_mean(other)}, {}, {columns[0], columns[2]}};
  for (std::size_t i = 0; i < adjusted.size(); ++i) adjusted[i] -= other[i];
  result.difference = estimate_mean(adjusted);
  return result;
}

}  // namespace hdmr_adp
