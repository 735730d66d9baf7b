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
#include "policy/rare_events.hpp"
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
      const double needed = std::max(
          2.0,
          std::ceil(std::log(std::pow(tuning.trial_cut_off, plan.work_share < 1.0 ? 0.25 : 1.0)) /
                    std::log(discount)));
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
  // With twins, each is the sum over a pair, weighted by their shares.
  std::span<double> totals, variates, shares;
  std::span<double> as_they_fell;  // the totals of the losses that were drawn
  std::span<double> broken;        // the invariant that ended the episode, counted from 1
  std::span<double> drift_rows;
};

class Contestant {
 public:
  Contestant(const HdmrRun& run, const SweepPlan& plan, TrialLength length,
             const SharedPolicy& policy)
      : info_(run.model.info()),
        has_twins_(run.state.has_rare_events),
        plan_(plan),
        length_(length),
        policy_(*policy),
        decision_gives_q_(decides_by_branches(run.model, policy->search)),
        decider_(make_hdmr_decider(run.model, policy)),
        cached_(info_, *decider_, run.memory.decision_bytes()),
        batch_(run.model, cached_),
        block_(info_) {
    batch_.stepper().tolerate_overflow();
  }

  void play(std::size_t chunk, const Scores& out) {
    const PhaseScope scope(Phase::model);
    first_episode_ = chunk * out.totals.size();
    play_as(EpisodeBatch::Role::original, out);
    for (int i = 0; i < batch_.count(); ++i) {
      out.as_they_fell[i] = totals_[i] + luck_[i];
      out.broken[i] = 1 + batch_.broken_invariant(i).value_or(-1);
    }
    if (has_twins_) play_as(EpisodeBatch::Role::twin, out);
  }

 private:
  void play_as(EpisodeBatch::Role role, const Scores& out) {
    batch_.start(plan_.trial_seed, first_episode_, static_cast<int>(out.totals.size()));
    if (has_twins_) batch_.pair_up(role, provoked_steps(info_));
    counted_ = variates_ = luck_ = {};
    criterion_of(info_) == Criterion::average ? play_long_run(out.drift_rows) : play_to_the_end();
    for (int i = 0; i < batch_.count(); ++i) {
      const double share = has_twins_ ? batch_.share(i) : 1.0;
      out.totals[i] += share * totals_[i];
      out.variates[i] += has_value() ? share * (variates_[i] + counted_[i]) : 0.0;
      out.shares[i] += share;
    }
  }

  // Of the step just taken.
  void count_losses(int stage, const std::array<double, kLanes>& weights) {
    for (int i = 0; i < batch_.count(); ++i) luck_[i] += weights[i] * batch_.loss(i);
    batch_.expect_losses(stage);
    for (int i = 0; i < batch_.count(); ++i) {
      luck_[i] -= weights[i] * batch_.loss(i);
      counted_[i] += weights[i] * batch_.loss(i);
    }
  }

  void play_to_the_end() {
    std::array<double, kLanes> late_losses{};
    const int first_late = length_.counted / 2;
    double weight = 1.0;
    for (int step = 0; step < length_.counted; ++step) {
      const int stage = plan_.is_endless() ? 0 : step;
      batch_.decide(stage, step);
      add_expected(stage, step, -weight, variates_);
      batch_.advance(stage, step);
      std::array<double, kLanes> weights;
      weights.fill(weight);
      count_losses(stage, weights);
      for (int i = 0; i < batch_.count(); ++i) {
        late_losses[i] += step >= first_late ? batch_.loss(i) : 0.0;
      }
      weight *= info_.discount;
      add_values(stage, weight, variates_);
    }
    for (int i = 0; i < batch_.count(); ++i) {
      const double rest = plan_.is_endless() ? late_losses[i] / (length_.counted - first_late) /
                                                   (1.0 - info_.discount)
                                             : batch_.stepper().terminal_loss(batch_.state(i));
      totals_[i] = counted_[i] + weight * rest;
    }
  }

  // Episodes count from different steps on, or a periodic chain would show all of them one phase.
  void play_long_run(std::span<double> drift_rows) {
    const int spread = length_.counted / 4 + 1;
    DriftRecorder drift(info_);
    drift.start(batch_.count(), length_.counted);
    std::array<int, kLanes> firsts{};
    for (int i = 0; i < batch_.count(); ++i)
      firsts[i] = length_.warmup -
                  static_cast<int>(derive_key(plan_.trial_seed, first_episode_ + i) % spread);
    const int earliest = length_.warmup - spread + 1;
    for (int step = 0; step < length_.warmup + length_.counted; ++step) {
      std::array<double, kLanes> variates{};
      batch_.decide(0, step);
      if (step >= length_.warmup) drift.observe(batch_.states());
      if (step >= earliest) {
        add_expected(0, step, -1.0, variates);
        add_values(0, 1.0, variates);
      }
      batch_.advance(0, step);
      std::array<double, kLanes> weights{};
      for (int i = 0; i < batch_.count(); ++i) {
        weights[i] =
            step >= firsts[i] && step < firsts[i] + length_.counted ? 1.0 / length_.counted : 0.0;
        variates_[i] += weights[i] * variates[i];
      }
      if (step >= earliest) count_losses(0, weights);
    }
    totals_ = counted_;
    drift.finish(drift_rows);
  }

  bool has_value() const { return policy_.kind == HdmrPolicy::Kind::expansion; }

  const NextValue& value_after(int stage) {
    const StageTables& next = policy_.after(stage);
    const double floor = decision_gives_q_ ? next.floor : std::numeric_limits<double>::lowest();
    return values_.get(stage, next.value, floor, policy_.search.trust_below_floor, next.gate);
  }

  // Of Q(state, action), right after a decision.
  void add_expected(int stage, std::uint64_t step, double weight, std::span<double> sums) {
    if (!has_value()) return;
    if (decision_gives_q_) {
      for (int i = 0; i < batch_.count(); ++i) sums[i] += weight * batch_.loss(i);
      return;
    }
    // New keys: a sampled Q that had also chosen the action would be biased.
    block_.count = batch_.count();
    for (int i = 0; i < batch_.count(); ++i) {
      put_lane(block_.states, i, batch_.state(i));
      put_lane(block_.actions, i, batch_.action(i));
      block_.keys[i] = derive_key(plan_.trial_seed, first_episode_ + i, step + 1);
    }
    std::array<double, kLanes> losses, means;
    const NextValue& next = value_after(stage);
    batch_.stepper().expect_without_bias(stage, block_, next.evaluator, losses, means);
    for (int i = 0; i < batch_.count(); ++i)
      sums[i] += weight * (losses[i] + info_.discount * (next.offset + means[i]));
  }

  // Of V(state), for the states that a step from `stage` has reached.
  void add_values(int stage, double weight, std::span<double> sums) {
    if (!has_value()) return;
    std::array<double, kLanes> values;
    value_after(stage).evaluate(info_.states, batch_.states(),
                                std::span(values).first(batch_.count()));
    for (int i = 0; i < batch_.count(); ++i) sums[i] += weight * values[i];
  }

  const ModelInfo& info_;
  bool has_twins_;
  const SweepPlan& plan_;
  TrialLength length_;
  const HdmrPolicy& policy_;
  // A decision by branches gives an exact Q, with the floor applied to each successor. Otherwise Q
  // is computed again, with no floor.
  bool decision_gives_q_;
  std::unique_ptr<Decider> decider_;
  CachedDecider cached_;
  EpisodeBatch batch_;
  TupleBlock block_;
  StageCache<NextValue> values_;
  std::size_t first_episode_ = 0;
  std::array<double, kLanes> counted_{};  // the weighted expected losses so far
  std::array<double, kLanes> luck_{};     // what the drawn ones add to that
  std::array<double, kLanes> totals_{}, variates_{};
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

// How one policy's chunks of episodes are laid out.
struct TrialLayout {
  TrialLayout(const ModelInfo& info, const SweepPlan& plan)
      : lanes(plan.chunk_episodes),
        drift_width(criterion_of(info) == Criterion::average ? drift_row_width(info) : 0),
        width(lanes * (kColumns + drift_width)) {}

  Scores scores_in(std::span<double> chunk) const {
    const auto column = [&](std::size_t i) { return chunk.subspan(i * lanes, lanes); };
    return {column(0), column(1), column(2), column(3), column(4), chunk.subspan(kColumns * lanes)};
  }

  static constexpr std::size_t kColumns = 5;
  std::size_t lanes, drift_width, width;
};

// Fills one side of the result, and returns an estimate of the mean loss from each episode.
std::vector<double> tally_side(const Model& model, const SweepPlan& plan, std::span<double> chunks,
                               int side, TrialResult& result) {
  const TrialLayout layout(model.info(), plan);
  std::vector<double> totals, variates, shares, drift_rows;
  std::vector<std::int64_t>& broken = result.broken_invariants[side];
  broken.resize(structure_of(model).invariants.size());
  for (; !chunks.empty(); chunks = chunks.subspan(layout.width)) {
    const Scores scores = layout.scores_in(chunks.first(layout.width));
    std::ranges::copy(scores.totals, std::back_inserter(totals));
    std::ranges::copy(scores.variates, std::back_inserter(variates));
    std::ranges::copy(scores.shares, std::back_inserter(shares));
    std::ranges::copy(scores.as_they_fell, std::back_inserter(result.totals[side]));
    std::ranges::copy(scores.drift_rows, std::back_inserter(drift_rows));
    for (const double number : scores.broken) {
      if (number >= 1 && number <= std::ssize(broken)) ++broken[static_cast<int>(number) - 1];
    }
  }
  // A pair's shares add up to 1 only on average.
  const double typical = SampleMean(totals).mean() / SampleMean(shares).mean();
  for (std::size_t i = 0; i < totals.size(); ++i) totals[i] -= typical * (shares[i] - 1.0);
  totals = controlled(std::move(totals), variates, plan.tuning.errors_to_distrust);
  result.loss[side] = SampleMean(totals);
  if (layout.drift_width > 0) result.drift_warnings[side] = drift_warnings(model, drift_rows);
  return totals;
}

}  // namespace

TrialResult run_trial(HdmrRun& run, const SweepPlan& plan,
                      const std::array<SharedPolicy, 2>& policies) {
  const TrialLength length(run, plan);
  const TrialLayout layout(run.model.info(), plan);
  const std::size_t chunks = plan.trial_episodes / layout.lanes * length.repeats;
  // The first policy's chunks come first, and then the second's.
  std::vector<double>& results = run.state.sweep.results;
  if (run.state.sweep.cursor == 0) results.assign(2 * chunks * layout.width, 0.0);
  if (results.size() != 2 * chunks * layout.width) refuse_progress();
  std::array<std::optional<Contestant>, 2> contestants;
  run.comm().together([&] {
    for (const int side : {0, 1}) contestants[side].emplace(run, plan, length, policies[side]);
  });
  const auto slice = [&](std::size_t first, std::size_t end) {
    return std::span(results).subspan(first * layout.width, (end - first) * layout.width);
  };
  run.map_chunks(
      2 * chunks,
      [&](std::size_t chunk) {
        contestants[chunk / chunks]->play(chunk % chunks,
                                          layout.scores_in(slice(chunk, chunk + 1)));
      },
      [&](std::size_t first, std::size_t end) { run.comm().merge(slice(first, end)); });

  TrialResult result;
  const std::span<double> both(results);
  const std::vector<double> first =
      tally_side(run.model, plan, both.first(both.size() / 2), 0, result);
  const std::vector<double> second =
      tally_side(run.model, plan, both.last(both.size() / 2), 1, result);
  for (std::size_t i = 0; i < first.size(); ++i) result.difference.add(first[i] - second[i]);
  return result;
}

std::optional<TrialResult> assess_policy(HdmrRun& run, SweepPlan plan, const SharedPolicy& policy,
                                         std::size_t repeats) {
  constexpr std::uint64_t kPurpose = 0x617373657373;
  constexpr std::size_t kFewestEpisodes = 32;
  constexpr std::size_t kMostNumbers = std::size_t{1} << 24;
  plan.trial_seed = derive_key(plan.trial_seed, 0, kPurpose);
  const TrialLength length(run, plan);
  const TrialLayout layout(run.model.info(), plan);
  const std::size_t least = plan.trial_episodes / layout.lanes * length.repeats;
  const std::size_t chunks =
      std::max(least, std::min(least * repeats, kMostNumbers / layout.width));
  std::vector<double> results(chunks * layout.width, 0.0);
  const auto slice = [&](std::size_t first, std::size_t end) {
    return std::span(results).subspan(first * layout.width, (end - first) * layout.width);
  };
  std::optional<Contestant> contestant;
  std::uint64_t done = 0;
  try {
    run.comm().together([&] { contestant.emplace(run, plan, length, policy); });
    ChunkScheduler(run.comm())
        .run(
            chunks, done,
            [&](std::uint64_t chunk) {
              contestant->play(chunk, layout.scores_in(slice(chunk, chunk + 1)));
            },
            [&](std::uint64_t first) {
              run.comm().merge(slice(first, done));
              run.heartbeat();
            });
  } catch (const OutOfTime&) {
    if (done * layout.lanes < kFewestEpisodes) return std::nullopt;
  }
  TrialResult result;
  tally_side(run.model, plan, slice(0, done), 0, result);
  return result;
}

}  // namespace hdmr_adp
