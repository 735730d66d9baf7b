#include "solve/hdmr/long_run.hpp"

#include <limits>

#include "policy/hdmr/deciders.hpp"
#include "solve/hdmr/advantage_fit.hpp"
#include "solve/hdmr/bellman_fit.hpp"
#include "solve/hdmr/chains.hpp"
#include "solve/hdmr/run_summary.hpp"

namespace hdmr_adp {
namespace {

int first_averaged_round(const SweepPlan& plan) {
  return std::clamp(plan.rounds - plan.tuning.averaged_rounds, 0, plan.rounds - 1);
}

// The first sweep's early policies go where no good one does, and would waste the terms.
bool revises_at(const SweepPlan& plan, int round) {
  const int left = first_averaged_round(plan) - 1 - round;
  return left >= 0 && plan.rounds - round <= plan.tuning.rounds &&
         left % plan.tuning.revision_spacing == 0;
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
      .fit(0, NextValue(tables.value, tables.floor, 1.0), true);
}

// The mean of min Q - V over the chains' states, which is the long-run mean loss if they have
// settled.
double predicted_gain(const HdmrRun& run, const HdmrPolicy& policy) {
  constexpr std::size_t kStates = 8192;
  const ModelInfo& info = run.model.info();
  const Visits& visits = run.state.sweep.visits;
  std::vector<double> residuals(std::min(kStates, visits.size()), 0.0);
  const std::vector<Coordinate> spaced =
      gather_states(info, visits, spaced_items(residuals.size(), visits.size()));
  const auto decider = make_hdmr_decider(run.model, std::make_shared<HdmrPolicy>(policy));
  const NextValue value(policy.stages[0].value, policy.stages[0].floor, 1.0);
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
  const bool is_last = sweep.stage + 1 == plan.rounds;
  if (is_last) take_average(sums, plan.rounds - first_averaged_round(plan), tables.value);
  if (is_last || plan.wide_actions) {
    const StatePool pool = std::move(StatePool::of_stages(run.model.info(), plan, sweep.visits)[0]);
    if (plan.fits_advantage) tables.advantage = fit_advantage(run, plan, pool, tables);
    if (is_last) note_effects(run.model.info(), pool, 0, tables.value, sweep);
  }

  run.state.chains = chain_ends(run, plan);
  run.state.reach = step.reach;
  sweep.policy.stages[0] = std::move(tables);
  sweep.weight_sums = std::move(sums);
  if (is_last) sweep.gain = predicted_gain(run, sweep.policy);
  sweep.fit.errors = {step.error};
  sweep.fit.spreads = {step.spread};
  sweep.visits = {};
  sweep.cursor = 0;
  ++sweep.stage;
}

}  // namespace

void begin_rounds(HdmrRun& run, const SweepPlan& plan) {
  run.begin_step(SweepStep::backward_pass);
  RunState& state = run.state;
  SweepProgress& sweep = state.sweep;
  sweep.stage = 0;
  sweep.policy = {HdmrPolicy::Kind::expansion, {}, state.latest->stages, plan.tuning.search};
  if (sweep.policy.stages.empty()) {
    sweep.policy.stages = {{first_value(run.model, plan.tuning, run.options.max_order),
                            std::numeric_limits<double>::lowest(), zero_sum()}};
  }
  state.reach = std::max(state.reach, plan.tuning.least_reach);
  sweep.fit.errors = sweep.fit.spreads = {std::numeric_limits<double>::quiet_NaN()};
}

void run_rounds(HdmrRun& run, const SweepPlan& plan) {
  const int& round = run.state.sweep.stage;
  while (round < plan.rounds) {
    run.report(round / (plan.rounds + 1.0));
    run_round(run, plan);
    run.finish_stage();
  }
}

}  // namespace hdmr_adp
