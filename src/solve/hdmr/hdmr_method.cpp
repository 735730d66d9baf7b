#include "solve/hdmr/hdmr_method.hpp"

#include <fmt/core.h>

#include <cmath>

#include "core/space.hpp"
#include "model/validation.hpp"
#include "policy/hdmr/deciders.hpp"
#include "solve/hdmr/backward_pass.hpp"
#include "solve/hdmr/coordinate_choice.hpp"
#include "solve/hdmr/exploration.hpp"
#include "solve/hdmr/long_run.hpp"
#include "solve/hdmr/run_summary.hpp"

namespace hdmr_adp {
namespace {

SweepPlan plan_sweep(const HdmrRun& run) {
  std::optional<SweepPlan> plan;
  run.comm().together([&] {
    plan.emplace(run.model, run.state.sweep_tuning, run.options.seed, run.state.sweeps_done());
  });
  return *plan;
}

void choose_baseline(HdmrRun& run) {
  SweepPlan plan = plan_sweep(run);
  plan.trial_episodes = plan.baseline_episodes;
  ++plan.trial_seed;
  const std::array<SharedPolicy, 2> baselines{
      std::make_shared<HdmrPolicy>(HdmrPolicy{HdmrPolicy::Kind::idle}),
      std::make_shared<HdmrPolicy>(HdmrPolicy{HdmrPolicy::Kind::random})};
  const TrialResult trial = run_trial(run, plan, baselines);
  run.state.best = run.state.latest = baselines[trial.difference.mean() <= 0.0 ? 0 : 1];
  note_baselines(run.model.info(), trial, run.state);
  run.begin_step(SweepStep::exploration);
}

// The expected look-ahead value of the initial state. Of very many, evenly spaced ones stand in.
double predicted_loss_of(const HdmrRun& run, const SharedPolicy& policy) {
  constexpr double kLeastWeight = 1.0 / 4096;
  double total = 0.0;
  run.comm().together([&] {
    const Outcomes initial = initial_states_of(run.model);
    const auto decider = make_hdmr_decider(run.model, policy);
    std::vector<Value> action(run.model.info().actions.size());
    double weight = 0.0;
    for (std::size_t i = 0; i < initial.size(); ++i) {
      weight += initial.probability(i);
      if (weight <= 0.0 || (weight < kLeastWeight && i + 1 < initial.size())) continue;
      const std::uint64_t key = 0;
      double loss = 0.0;
      decider->decide(0, initial.state(i), {&key, 1}, action, {&loss, 1});
      total += std::exchange(weight, 0.0) * loss;
    }
  });
  return total;
}

void keep_the_better_policy(HdmrRun& run, const SweepPlan& plan) {
  RunState& state = run.state;
  const auto challenger = std::make_shared<const HdmrPolicy>(state.sweep.policy);
  const TrialResult trial = run_trial(run, plan, {challenger, state.best});
  const SampleMean& difference = trial.difference;
  const double rounding = 1e-6 * std::abs(trial.loss[1].mean());
  // The newer expansion saw more states, so it wins a close call, though never against a baseline.
  const bool against_baseline = state.best->kind != HdmrPolicy::Kind::expansion;
  const bool kept =
      difference.mean() <=
      (against_baseline ? 0.0
                        : plan.tuning.errors_to_lose * difference.standard_error() + rounding);
  const bool gained =
      difference.mean() < -(plan.tuning.errors_to_gain * difference.standard_error() + rounding);

  state.latest = challenger;
  if (kept) state.best = challenger;
  state.sweeps_without_gain = gained ? 0 : state.sweeps_without_gain + 1;
  const double predicted = criterion_of(run.model.info()) == Criterion::average
                               ? state.sweep.gain
                               : predicted_loss_of(run, challenger);
  note_sweep(run.model.info(), trial, predicted, kept, state);
}

void discard_sweep(HdmrRun& run) {
  run.state.sweep = {};
  run.begin_step(SweepStep::exploration);
}

void run_sweep(HdmrRun& run) {
  const Stopwatch clock;
  const SweepPlan plan = plan_sweep(run);
  SweepProgress& sweep = run.state.sweep;
  if (sweep.step == SweepStep::exploration) {
    run.report(0.0);
    if (plan.is_endless()) {
      begin_rounds(run, plan);
    } else {
      explore(run, plan);
      begin_backward_pass(run, plan, choose_merged_coordinates(run, plan));
    }
  }
  if (sweep.step == SweepStep::backward_pass) {
    plan.is_endless() ? run_rounds(run, plan) : run_backward_pass(run, plan);
    run.begin_step(SweepStep::trial);
    run.finish_stage();
  }
  keep_the_better_policy(run, plan);
  run.state.summary.sweeps_done = run.state.sweeps_done() + 1;
  run.state.sweep_tuning = run.tuning;
  if (!plan.is_endless()) {
    run.state.carried_visits =
        visits_to_carry(run.model.info(), sweep.visits, plan, plan_sweep(run));
  }
  run.state.last_sweep_seconds = clock.seconds();
  discard_sweep(run);
}

bool wants_another_sweep(const HdmrRun& run) {
  const RunState& state = run.state;
  const Tuning& tuning = run.tuning;
  const std::optional<double> limit = run.options.time_limit_seconds;
  if (limit) {
    // A sweep that cannot end in time would be thrown away.
    const bool begun = state.sweep.step != SweepStep::exploration;
    const double needed = begun ? 0.0 : tuning.least_slowdown * state.last_sweep_seconds;
    if (run.comm().any(run.seconds_used() + needed >= *limit)) return false;
  }
  if (run.options.sweeps) return state.sweeps_done() < *run.options.sweeps;
  if (!limit && state.sweeps_done() >= tuning.default_sweeps) return false;

  // With time to spend, only a fit that leaves nothing to learn, or a long stall, ends the run.
  const bool exact =
      !state.best->is_aimless() && state.summary.fit.relative_error() < tuning.exact_fit;
  const int patience = limit ? tuning.timed_patience : tuning.patience;
  return state.sweeps_without_gain < (exact ? tuning.exact_patience : patience);
}

}  // namespace

Record solve_hdmr(const Model& model, const SolveOptions& options, SolveContext& context,
                  const Record* resume, const Tuning& tuning) {
  HdmrRun run(model, options, context, resume, tuning);
  if (run.state.sweep.step == SweepStep::baselines) choose_baseline(run);
  try {
    while (wants_another_sweep(run)) run_sweep(run);
  } catch (const OutOfTime&) {
    // The best policy so far stands.
  }
  discard_sweep(run);
  note_warnings(tuning, run.state);
  return run.snapshot(true);
}

std::string describe_hdmr_cost(const Model& model) {
  const Tuning tuning;
  const SweepPlan first(model, tuning, 0, 0);
  const SweepPlan last(model, tuning, 0, tuning.default_sweeps - 1);
  const auto states = [&](const SweepPlan& plan) {
    return plan.episodes * (plan.stationary ? plan.slots : 1);
  };
  return fmt::format("up to {} sweeps by default, on {} to {} sampled states a {}, {}",
                     tuning.default_sweeps, states(first), states(last),
                     first.is_endless() ? "round" : "stage",
                     first.wide_actions ? "searching among the actions" : "trying every action");
}

}  // namespace hdmr_adp
