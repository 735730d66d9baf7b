#include "solve/hdmr/trial.hpp"

#include <cmath>
#include <limits>

#include "core/keys.hpp"
#include "policy/cached_decider.hpp"
#include "policy/drift.hpp"
#include "policy/episodes.hpp"
#include "policy/hdmr/branch_search.hpp"
#include "policy/hdmr/deciders.hpp"
#include "policy/hdmr/q_values.hpp"
#include "policy/hdmr/stage_cache.hpp"
#include "solve/hdmr/chains.hpp"

namespace hdmr_adp {
namespace {

// The steps of an episode. With no horizon they grow with the sweep and with the reach.
struct TrialLength {
  TrialLength(const HdmrRun& run, const SweepPlan& plan) : counted(plan.horizon) {
    if (!plan.is_endless()) return;
    const Tuning& tuning = plan.tuning;
    const double reach = std::max(run.state.reach, tuning.least_reach);
    const double least = tuning.least_trial_reaches * reach;
    counted = static_cast<int>(std::max(
        least, tuning.trial_step_share * plan.rounds * plan.slots * stride_for(tuning, reach)));
    const double discount = run.model.info().discount;
    if (discount == 1.0) {
      warmup = counted / 2;
    } else {
      const double needed =
          std::max(2.0, std::ceil(std::log(tuning.trial_cut_off) / std::log(discount)));
      repeats = std::max(1, static_cast<int>(counted / needed));
      counted =
          static_cast<int>(std::min<double>(needed, std::max<double>(counted, tuning.usual_life)));
    }
  }

  int warmup = 0;
  int counted;
  int repeats = 1;  // multiplies the number of episodes, where they are short
};

// What one policy's episodes of one chunk come to.
struct Scores {
  std::span<double> totals, variates, drift_rows;
};

class Contestant {
 public:
  Contestant(const Model& model, const SweepPlan& plan, TrialLength length,
             const SharedPolicy& policy)
      : info_(model.info()),
        plan_(plan),
        length_(length),
        policy_(*policy),
        decision_gives_q_(decides_by_branches(model, policy->search)),
        decider_(make_hdmr_decider(model, policy)),
        cached_(info_, *decider_),
        batch_(model, plan.is_endless() ? cached_ : *decider_),
        valuer_(batch_.stepper()) {
    batch_.stepper().tolerate_overflow();
  }

  void play(std::size_t chunk, const Scores& out) {
    const PhaseScope scope(Phase::model);
    first_episode_ = chunk * out.totals.size();
    batch_.start(plan_.trial_seed, first_episode_, static_cast<int>(out.totals.size()));
    criterion_of(info_) == Criterion::average ? play_long_run(out) : play_to_the_end(out);
    for (int i = 0; i < batch_.count() && has_value(); ++i) out.variates[i] += counted_[i];
  }

 private:
  void play_to_the_end(const Scores& out) {
    std::array<double, kLanes> late_losses{};
    const int first_late = length_.counted / 2;
    counted_.fill(0.0);
    double weight = 1.0;
    for (int step = 0; step < length_.counted; ++step) {
      const int stage = plan_.is_endless() ? 0 : step;
      batch_.decide(stage, step);
      add_expected(stage, step, -weight, out.variates);
      batch_.advance(stage, step);
      for (int i = 0; i < batch_.count(); ++i) {
        counted_[i] += weight * batch_.loss(i);
        late_losses[i] += step >= first_late ? batch_.loss(i) : 0.0;
      }
      weight *= info_.discount;
      add_values(stage, weight, out.variates);
    }
    for (int i = 0; i < batch_.count(); ++i) {
      const double rest = plan_.is_endless() ? late_losses[i] / (length_.counted - first_late) /
                                                   (1.0 - info_.discount)
                                             : batch_.stepper().terminal_loss(batch_.state(i));
      out.totals[i] = counted_[i] + weight * rest;
    }
  }

  void play_long_run(const Scores& out) {
    const double weight = 1.0 / length_.counted;
    DriftRecorder drift(info_);
    drift.start(batch_.count(), length_.counted);
    counted_.fill(0.0);
    for (int step = 0; step < length_.warmup + length_.counted; ++step) {
      const bool counts = step >= length_.warmup;
      batch_.decide(0, step);
      if (counts) {
        drift.observe(batch_.states());
        add_expected(0, step, -weight, out.variates);
        add_values(0, weight, out.variates);
      }
      batch_.advance(0, step);
      for (int i = 0; i < batch_.count() && counts; ++i) counted_[i] += weight * batch_.loss(i);
    }
    std::copy_n(counted_.begin(), out.totals.size(), out.totals.begin());
    drift.finish(out.drift_rows);
  }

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
    std::array<double, kLanes> values;
    value_after(stage).evaluate(batch_.states(), std::span(values).first(batch_.count()));
    for (int i = 0; i < batch_.count(); ++i) sums[i] += weight * values[i];
  }

  const ModelInfo& info_;
  const SweepPlan& plan_;
  TrialLength length_;
  const HdmrPolicy& policy_;
  // A decision by branches gives an exact Q, with the floor applied to each successor. Otherwise Q
  // is computed again, with no floor.
  bool decision_gives_q_;
  std::unique_ptr<Decider> decider_;
  CachedDecider cached_;
  EpisodeBatch batch_;
  TupleValuer valuer_;
  StageCache<NextValue> values_;
  std::size_t first_episode_ = 0;
  std::array<double, kLanes> counted_{};  // the weighted losses so far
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
  const ModelInfo& info = run.model.info();
  const TrialLength length(run, plan);
  const std::size_t lanes = plan.chunk_episodes;
  const std::size_t chunks = plan.trial_episodes / lanes * length.repeats;
  const std::size_t drift_width =
      criterion_of(info) == Criterion::average ? drift_row_width(info) : 0;
  // The first policy's chunks come first, and then the second's.
  const std::size_t width = lanes * (2 + drift_width);
  const auto scores_in = [&](std::span<double> chunk) {
    return Scores{chunk.first(lanes), chunk.subspan(lanes, lanes), chunk.subspan(2 * lanes)};
  };
  std::vector<double>& results = run.state.sweep.results;
  run.prepare(results, 2 * chunks * width);
  std::array<std::optional<Contestant>, 2> contestants;
  run.comm().together([&] {
    for (const int side : {0, 1})
      contestants[side].emplace(run.model, plan, length, policies[side]);
  });
  run.map_chunks(results, width, 2 * chunks, [&](std::size_t chunk, std::span<double> out) {
    contestants[chunk / chunks]->play(chunk % chunks, scores_in(out));
  });

  TrialResult result;
  std::array<std::vector<double>, 2> adjusted;
  for (const int side : {0, 1}) {
    std::vector<double> variates;
    std::vector<double> drift_rows;
    for (std::size_t chunk = side * chunks; chunk < (side + 1) * chunks; ++chunk) {
      const Scores scores = scores_in(std::span(results).subspan(chunk * width, width));
      std::ranges::copy(scores.totals, std::back_inserter(result.totals[side]));
      std::ranges::copy(scores.variates, std::back_inserter(variates));
      std::ranges::copy(scores.drift_rows, std::back_inserter(drift_rows));
    }
    adjusted[side] = controlled(result.totals[side], variates, plan.tuning.errors_to_distrust);
    result.loss[side] = SampleMean(adjusted[side]);
    if (drift_width > 0) result.drift_warnings[side] = drift_warnings(run.model, drift_rows);
  }
  for (std::size_t i = 0; i < adjusted[0].size(); ++i)
    result.difference.add(adjusted[0][i] - adjusted[1][i]);
  return result;
}

}  // namespace hdmr_adp
