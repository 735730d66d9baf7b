#include "solve/hdmr/fit/long_run.hpp"

#include <limits>

#include "policy/hdmr/deciders.hpp"
#include "solve/hdmr/fit/advantage_fit.hpp"
#include "solve/hdmr/fit/bellman_fit.hpp"
#include "solve/hdmr/sample/chains.hpp"
#include "solve/hdmr/trial/run_summary.hpp"

namespace hdmr_adp {
namespace {

int first_averaged_round(const SweepPlan& plan) {
  return std::clamp(static_cast<int>((1 - plan.tuning.averaged_share) * plan.rounds), 0,
                    plan.rounds - 1);
}

// The first policies go where no good one does, and would waste the terms.
bool revises_at(const SweepPlan& plan, int round) {
  const int left = first_averaged_round(plan) - 1 - round;
  return left >= 0 && left % plan.tuning.revision_spacing == 0 && (plan.sweep > 0 || left == 0);
}

// A first sweep that would not end in time makes do with the rounds that it has.
bool must_end(HdmrRun& run) {
  const std::optional<double> limit = run.options.time_limit_seconds;
  return limit && run.state.sweeps_done() == 0 && run.comm().any(run.seconds_used() > *limit / 2);
}

void add_to_average(const TermSum& value, std::vector<double>& sums) {
  sums.resize(value.weights.size() + 1, 0.0);
  for (std::size_t t = 0; t < value.weights.size(); ++t) sums[t] += value.weights[t];
  sums.back() += value.offset;
}

void take_average(std::span<const double> sums, int count, TermSum& value) {
  for (std::size_t t = 0; t < value.weights.size(); ++t)
    value.weights[t] = static_cast<float>(sums[t] / count);
  value.offset = sums.back() / count;
}

TermSum fit_advantage(HdmrRun& run, const SweepPlan& plan, const StatePool& pool,
                      const StageTables& tables) {
  Lookahead lookahead(run.model, plan.tuning.search);
  return AdvantageFit(run, plan, pool, 0, lookahead, tables.advantage.tree)
      .fit(0, NextValue(tables, 1.0), true);
}

// The mean of min Q - V over the chains' states, which is the long-run mean loss if they have
// settled.
double predicted_gain(const HdmrRun& run, const HdmrPolicy& policy) {
  constexpr std::size_t kStates = 8192;
  if (run.model.info().discount < 1.0) return 0.0;
  const ModelInfo& info = run.model.info();
  const Visits& visits = run.state.sweep.visits;
  std::vector<double> residuals(std::min(kStates, visits.size()), 0.0);
  const std::vector<Coordinate> spaced =
      gather_states(info, visits, spaced_items(residuals.size(), visits.size()));
  const auto decider = make_hdmr_decider(run.model, std::make_shared<HdmrPolicy>(policy));
  const NextValue value(policy.stages[0], 1.0);
  std::vector<Coordinate> actions(kLanes * info.actions.size());
  const auto measure = [&](const Chunk& chunk) {
    const Coordinates states =
        Coordinates(spaced).subspan(chunk.first * info.states.size(), kLanes * info.states.size());
    std::array<double, kLanes> least;
    std::array<double, kLanes> values;
    decider->decide(0, states, std::array<std::uint64_t, kLanes>(), actions, least);
    value.evaluate(info.states, states, values);
    std::ranges::transform(least, values, &residuals[chunk.first], std::minus());
  };
  std::uint64_t done = 0;
  share_chunks(run.comm(), Chunks(residuals.size(), kLanes, kLanes), done, measure, [] {});
  run.comm().merge(std::span(residuals));
  return SampleMean(residuals).mean();
}

// The run's state changes only at the end, so a checkpoint from within a round holds its start.
void run_round(HdmrRun& run, const SweepPlan& plan) {
  SweepProgress& sweep = run.state.sweep;
  walk_chains(run, plan);
  const BellmanStep step =
      take_bellman_step(run, plan, BellmanSample(run, plan), revises_at(plan, sweep.stage));

  StageTables tables = sweep.policy.stages[0];
  tables.value = step.value;
  std::vector<double> sums = sweep.weight_sums;
  if (sweep.stage >= first_averaged_round(plan)) add_to_average(tables.value, sums);
  const bool is_cut = sweep.stage + 1 < plan.rounds && must_end(run);
  const bool is_last = is_cut || sweep.stage + 1 == plan.rounds;
  if (is_last && !sums.empty())
    take_average(sums, sweep.stage + 1 - first_averaged_round(plan), tables.value);
  if (is_last || plan.proposes) {
    const StatePool pool = StatePool::of_all_stages(plan, sweep.visits);
    if (plan.proposes) tables.advantage = fit_advantage(run, plan, pool, tables);
    if (is_last) note_effects(plan, pool, 0, tables.value, sweep);
  }

  const double gain =
      is_last ? predicted_gain(run, {HdmrPolicy::Kind::expansion, {}, {tables}, plan.tuning.search})
              : 0.0;

  run.state.cut_a_sweep_short |= is_cut;
  run.state.chains = chain_ends(run, plan);
  run.state.reach = step.reach;
  sweep.policy.stages[0] = std::move(tables);
  sweep.weight_sums = std::move(sums);
  sweep.gain = gain;
  sweep.note_fit(0, step.error, step.spread);
  sweep.visits = {};
  sweep.cursor = 0;
  sweep.stage = is_last ? plan.rounds : sweep.stage + 1;
}

}  // namespace

void sweep_in_rounds(HdmrRun& run, const SweepPlan& plan) {
  RunState& state = run.state;
  if (state.sweep.step == SweepStep::exploration) {
    const std::vector<StageTables>& last = state.latest->stages;
    run.begin_fitting(
        plan, {{with_first_terms(run.model, plan, last.empty() ? zero_sum() : last[0].value),
                std::numeric_limits<double>::lowest(),
                last.empty() || !plan.proposes ? zero_sum() : last[0].advantage}});
  }
  while (state.sweep.stage < plan.rounds) {
    run.report(state.sweep.stage / (plan.rounds + 1.0));
    run_round(run, plan);
    run.finish_stage();
  }
}

}  // namespace hdmr_adp
