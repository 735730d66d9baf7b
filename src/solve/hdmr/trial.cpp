#include "solve/hdmr/trial.hpp"

#include <cmath>
#include <limits>

#include "core/keys.hpp"
#include "policy/episodes.hpp"
#include "policy/hdmr/branch_search.hpp"
#include "policy/hdmr/deciders.hpp"
#include "policy/hdmr/q_values.hpp"
#include "policy/hdmr/stage_cache.hpp"

namespace hdmr_adp {
namespace {

// A chunk's results: for each policy, the totals and then the variates M.
constexpr std::size_t kTrialColumns = 4;

class Contestant {
 public:
  Contestant(const Model& model, const SweepPlan& plan, const SharedPolicy& policy)
      : info_(model.info()),
        plan_(plan),
        policy_(*policy),
        decision_gives_q_(decides_by_branches(model, policy->search)),
        decider_(make_hdmr_decider(model, policy)),
        batch_(model, *decider_),
        valuer_(batch_.stepper()),
        columns_(info_.states.size() * kLanes),
        variables_(info_.states.size()) {
    for (std::size_t v = 0; v < variables_.size(); ++v)
      variables_[v].values = &columns_[v * kLanes];
  }

  void play(std::size_t chunk, std::span<double> totals, std::span<double> variates) {
    const PhaseScope scope(Phase::model);
    first_episode_ = chunk * totals.size();
    batch_.start(plan_.trial_seed, first_episode_, static_cast<int>(totals.size()));
    double weight = 1.0;
    for (int stage = 0; stage < info_.horizon; ++stage) {
      batch_.decide(stage, stage);
      add_expected(stage, stage, -weight, variates);
      batch_.advance(stage, stage);
      for (int i = 0; i < batch_.count(); ++i) totals[i] += weight * batch_.loss(i);
      weight *= info_.discount;
      add_values(stage, weight, variates);
    }
    for (int i = 0; i < batch_.count(); ++i) {
      if (has_value()) variates[i] += totals[i];
      totals[i] += weight * batch_.stepper().terminal_loss(batch_.state(i));
    }
  }

 private:
  bool has_value() const { return policy_.kind == HdmrPolicy::Kind::expansion; }

  const NextValue& value_after(int stage) {
    const StageTables& next = policy_.after(stage);
    const double floor = decision_gives_q_ ? next.floor : std::numeric_limits<double>::lowest();
    return values_.get(stage, next.value, floor, policy_.search.trust_below_floor);
  }

  // Of Q(state, action), right after a decision.
  void add_expected(int stage, std::uint64_t step, double weight, std::span<double> sums) {
    if (!has_value()) return;
    if (decision_gives_q_) {
      for (int i = 0; i < batch_.count(); ++i) sums[i] += weight * batch_.loss(i);
      return;
    }
    // New keys: a sampled Q that had also chosen the action would be biased.
    valuer_.begin(stage, value_after(stage));
    for (int i = 0; i < batch_.count(); ++i) {
      valuer_.add(batch_.state(i), derive_key(plan_.trial_seed, first_episode_ + i, step + 1),
                  batch_.action(i));
    }
    const std::span<const double> expected = valuer_.finish();
    for (int i = 0; i < batch_.count(); ++i) sums[i] += weight * expected[i];
  }

  // Of V(state), for the states that a step from `stage` has reached.
  void add_values(int stage, double weight, std::span<double> sums) {
    if (!has_value()) return;
    for (int i = 0; i < batch_.count(); ++i) {
      const Values state = batch_.state(i);
      for (std::size_t v = 0; v < state.size(); ++v) {
        columns_[v * kLanes + i] = static_cast<std::uint16_t>(state[v]);
      }
    }
    const NextValue& value = value_after(stage);
    LaneRow row;
    value.evaluator.evaluate(variables_, row);
    for (int i = 0; i < batch_.count(); ++i) sums[i] += weight * value.trusted(row[i]);
  }

  const ModelInfo& info_;
  const SweepPlan& plan_;
  const HdmrPolicy& policy_;
  // A decision by branches gives an exact Q, with the floor applied to each successor. Otherwise Q
  // is computed again, with no floor.
  bool decision_gives_q_;
  std::unique_ptr<Decider> decider_;
  EpisodeBatch batch_;
  TupleValuer valuer_;
  StageCache<NextValue> values_;
  std::size_t first_episode_ = 0;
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
  Contestant first(run.model, plan, policies[0]);
  Contestant second(run.model, plan, policies[1]);
  run.map_chunks(results, plan.chunk_episodes * kTrialColumns,
                 plan.trial_episodes / plan.chunk_episodes,
                 [&](std::size_t chunk, std::span<double> out) {
                   const auto column = [&](std::size_t index) {
                     return out.subspan(index * plan.chunk_episodes, plan.chunk_episodes);
                   };
                   first.play(chunk, column(0), column(1));
                   second.play(chunk, column(2), column(3));
                 });

  std::array<std::vector<double>, kTrialColumns> columns;
  for (std::size_t i = 0; i < results.size(); ++i) {
    columns[i / plan.chunk_episodes % kTrialColumns].push_back(results[i]);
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
