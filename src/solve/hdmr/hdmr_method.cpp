#include "solve/hdmr/hdmr_method.hpp"

#include <fmt/core.h>

#include <cmath>

#include "core/model_fault.hpp"
#include "core/space.hpp"
#include "core/spelling.hpp"
#include "model/validation.hpp"
#include "solve/cuts/cut_maker.hpp"
#include "solve/hdmr/cut_sweep.hpp"
#include "solve/hdmr/fit/backward_pass.hpp"
#include "solve/hdmr/fit/long_run.hpp"
#include "solve/hdmr/real/paths/path_sweep.hpp"
#include "solve/hdmr/real/slopes/slope_sweep.hpp"
#include "solve/hdmr/real/steering.hpp"
#include "solve/hdmr/table_sweep.hpp"
#include "solve/hdmr/trial/baselines.hpp"
#include "solve/hdmr/trial/run_summary.hpp"

namespace hdmr_adp {
namespace {

// See Tuning::hopeful_share. A try that loses is not repeated until the sweeps have doubled, and
// one that gains settles the matter.
void choose_sampling(const SweepPlan& plan, const SampleMean& loss, double predicted, bool kept,
                     RunState& state) {
  if (state.samples_by_stage) {
    if (state.sweeps_without_gain == 0) state.staged_from = 0;
    state.samples_by_stage = kept || state.staged_from == 0;
    if (!state.samples_by_stage) state.staged_from = 2 * plan.sweep;
    return;
  }
  state.samples_by_stage =
      plan.shares_sample && !plan.is_endless() && state.sweeps_without_gain > 0 &&
      plan.sweep >= state.staged_from &&
      loss.mean() - predicted > plan.tuning.hopeful_share * std::abs(loss.mean()) + 2 * loss.ci95();
}

void keep_the_better_policy(HdmrRun& run, const SweepPlan& plan) {
  RunState& state = run.state;
  const auto challenger = std::make_shared<const HdmrPolicy>(state.sweep.policy);
  // A policy with an aim meets risks that the baselines do not.
  if (state.latest->is_aimless()) look_for_rare_events(run, plan, challenger);
  const double predicted = criterion_of(run.model.info()) == Criterion::average
                               ? state.sweep.gain
                               : predicted_loss_of(run, challenger);
  const Stopwatch clock;
  const TrialResult trial = run_trial(run, plan, {challenger, state.best});
  state.last_trial_seconds = run.comm().max(clock.seconds());
  const SampleMean& difference = trial.difference;
  const double rounding = 1e-6 * std::abs(trial.loss[1].mean());
  // The newer expansion saw more states, so it wins a close call, though never against a baseline.
  const bool against_baseline = state.best->is_baseline();
  // More cuts know all that fewer did.
  const bool extends_best = plan.kind == SweepKind::cuts && state.best == state.cuts;
  bool gained =
      difference.mean() < -(plan.tuning.errors_to_gain * difference.standard_error() + rounding);
  const double leeway =
      against_baseline ? 0.0 : plan.tuning.errors_to_lose * difference.standard_error() + rounding;
  // A start's values may have seen far more states than a short trial can show.
  const bool is_clear = difference.mean() + difference.ci95() < -rounding;
  const bool kept = extends_best || (state.keeps_start ? is_clear : difference.mean() <= leeway);

  state.latest = challenger;
  if (kept) state.best = challenger;
  state.keeps_start &= !kept;
  state.start_leads &= !(trial.loss[0].mean() < state.start_loss);
  note_sweep(run.model.info(), trial, predicted, kept, state);
  if (plan.kind != SweepKind::sampled) gained = revise_course(run, plan, kept, gained);
  state.sweeps_without_gain = gained ? 0 : state.sweeps_without_gain + 1;
  // While the policy improves, ever more of the sample goes to where it plays.
  state.focus = kept && plan.narrows
                    ? std::clamp(state.focus + (gained ? 1 : -1), 0, plan.tuning.most_focus)
                    : 0;
  choose_sampling(plan, trial.loss[0], predicted, kept, state);
}

void clear_sweep(HdmrRun& run) {
  run.state.sweep = {};
  run.begin_step(SweepStep::exploration);
}

// Rounds and passes that have ended take little room, so a restart can go on from them.
void put_sweep_aside(HdmrRun& run) {
  SweepProgress& sweep = run.state.sweep;
  const bool has_rounds =
      run.model.info().horizon == kNoHorizon || sweep.policy.kind == HdmrPolicy::Kind::cuts;
  if (sweep.step != SweepStep::baselines && !(has_rounds && !sweep.policy.is_baseline()))
    return clear_sweep(run);
  sweep.visits = {};
  run.begin_step(sweep.step);
}

void make_policy(HdmrRun& run, const SweepPlan& plan) {
  switch (plan.kind) {
    case SweepKind::sampled:
      return plan.is_endless() ? sweep_in_rounds(run, plan) : sweep_backward(run, plan);
    case SweepKind::cuts:
      return sweep_with_cuts(run, plan);
    case SweepKind::paths:
      return sweep_on_paths(run, plan);
    case SweepKind::slopes:
      return sweep_on_slopes(run, plan);
  }
}

// A shared sample asks about states at stages where they cannot occur, such as one with every job
// done before the last. If the model fails there, each stage gets its own sample for good.
bool try_to_make_policy(HdmrRun& run, const SweepPlan& plan) {
  try {
    make_policy(run, plan);
    return true;
  } catch (const ModelFault&) {
    if (!plan.shares_sample || plan.is_endless()) throw;
    run.state.samples_by_stage = true;
    run.state.staged_from = 0;
    clear_sweep(run);
    return false;
  }
}

void run_sweep(HdmrRun& run, const SweepPlan& plan) {
  const Stopwatch clock;
  run.memory.begin_sweep(plan);
  run.report(0.0);
  if (run.state.sweep.step != SweepStep::trial) {
    if (!try_to_make_policy(run, plan)) return;
    run.begin_step(SweepStep::trial);
    run.state.sweep.visits = {};
    run.state.sweep.reviewed = {};
    run.state.sweep.cloud = {};
    run.finish_stage();
  }
  keep_the_better_policy(run, plan);
  run.state.summary.sweeps_done = run.state.sweeps_done() + 1;
  run.state.sweep_tuning = run.tuning;
  run.state.novel_share = run.state.sweep.novel_share;
  run.state.last_sweep_seconds = clock.seconds();
  clear_sweep(run);
}

// A sweep that cannot end in time would be of no use.
bool has_time_for_a_sweep(const HdmrRun& run) {
  if (!run.options.time_limit_seconds) return true;
  const bool begun = run.state.sweep.step != SweepStep::exploration;
  const double needed =
      begun ? 0.0 : std::sqrt(run.tuning.work_growth) * run.state.last_sweep_seconds;
  return !run.comm().any(run.seconds_used() + needed >= *run.options.time_limit_seconds);
}

// Whether the best policy's total is free of noise, and is what its expansion promised.
bool keeps_its_promise(const RunState& state) {
  constexpr double kRounding = 1e-9;
  const Summary& summary = state.summary;
  const double total = summary.simulated_total.value_or(NAN);
  return summary.simulated_ci95.value_or(NAN) <= kRounding * std::abs(total) &&
         std::abs(summary.predicted_total.value_or(NAN) - total) <=
             state.sweep_tuning.exact_fit * std::abs(total);
}

// A fit may be exact on its sample and still err where few episodes go. As a control variate, it
// then leaves noise in the trial.
bool has_nothing_to_learn(const RunState& state, const Tuning& tuning) {
  // Cuts gain whenever their bound rises.
  if (state.best->kind == HdmrPolicy::Kind::cuts) return true;
  // A fit along paths says nothing of the valleys that they missed.
  if (state.course.leader == SweepKind::paths) return false;
  const FitReport& fit = state.summary.fit;
  double spread = 0.0;
  for (const double own : fit.spreads) spread = std::fmax(spread, own);
  return fit.relative_error() < tuning.exact_fit &&
         state.summary.simulated_ci95.value_or(HUGE_VAL) <= tuning.exact_fit * spread;
}

bool wants_another_sweep(const HdmrRun& run) {
  const RunState& state = run.state;
  const Tuning& tuning = run.tuning;
  const std::optional<double> limit = run.options.time_limit_seconds;
  if (state.has_table() && state.best->kind != HdmrPolicy::Kind::expansion) return false;
  if (run.options.sweeps) return state.sweeps_done() < *run.options.sweeps;
  if (state.has_table()) return false;
  if (!limit && state.sweeps_done() >= kDefaultSweeps) return false;
  // The first sweeps may be far smaller than those that made the start.
  if (state.keeps_start) return true;

  // With time to spend, only a fit that leaves nothing to learn, or a long stall, ends the run.
  const bool exact = !state.best->is_aimless() &&
                     (has_nothing_to_learn(state, tuning) || (!limit && keeps_its_promise(state)));
  return state.sweeps_without_gain < (exact ? tuning.patience / 4 : tuning.patience);
}

// A limit that the user set is held against all the sweeps that they asked for. Otherwise the
// estimate may be far too high, and only the first must fit.
void require_memory(const HdmrRun& run) {
  const SolveOptions& options = run.options;
  const int done = run.state.sweeps_done();
  const int last = options.sweeps && options.memory_limit_megabytes ? *options.sweeps - 1 : 0;
  if (last < done || options.sweeps == 0) return;
  if (const auto cause = run.memory.shortfall(run.plan(run.tuning, last))) {
    throw InputError(fmt::format("{}; give more memory or more ranks{}", *cause,
                                 last > 0 ? ", or fewer " + option_text("sweeps") : ""));
  }
}

// Returns whether it was the time limit that ended the sweeps, and says so if it was the memory.
bool run_sweeps(HdmrRun& run, std::optional<std::string>& shortfall) {
  // Without the baselines there is no estimate of any policy, so they may run a little over.
  constexpr double kBaselineGraceSeconds = 1.0;
  try {
    run.end_work_at(kBaselineGraceSeconds);
    if (run.state.sweep.step == SweepStep::baselines) {
      run.require_start();
      play_baselines(run);
    }
    run.end_work_at(0.0);
    while (wants_another_sweep(run)) {
      const SweepPlan plan = run.plan();
      if (try_table_sweep(run, plan.work)) continue;
      if (!has_time_for_a_sweep(run)) return true;
      shortfall = run.memory.shortfall(plan);
      if (shortfall) return false;
      if (run.state.start_leads) run.require_start();
      run_sweep(run, plan);
    }
    // A run that stops early may give a table what the other sweeps would have taken.
    if (!run.options.sweeps && run.state.sweeps_done() < kDefaultSweeps)
      try_table_sweep(run, run.plan(run.tuning, kDefaultSweeps - 1).work);
    return false;
  } catch (const OutOfTime&) {
    return true;
  }
}

// Time that is too short for another sweep narrows the interval instead.
void assess_best_policy(HdmrRun& run, bool spends_the_rest) {
  constexpr double kOverrunShare = 0.04;
  constexpr double kOverrunSeconds = 0.5;
  const RunState& state = run.state;
  run.report_activity("assessing the policy");
  run.end_work_at(0.0);
  if (const std::optional<double> limit = run.options.time_limit_seconds) {
    const double lacking = run.seconds_used() + state.last_trial_seconds / 2 - *limit;
    run.end_work_at(
        std::clamp(lacking + kOverrunSeconds, 0.0, kOverrunShare * *limit + kOverrunSeconds));
  }
  const SweepPlan plan = run.plan(run.tuning, std::max(0, state.sweeps_done() - 1));
  if (state.has_table()) {
    if (const auto result = assess_policies(run, plan, {run.start()}, false))
      note_start(plan.info, *result, std::nullopt, run.state);
    return;
  }
  std::vector<SharedPolicy> policies{state.best};
  if (run.start() && !state.keeps_start) policies.push_back(run.start());
  if (const auto result = assess_policies(run, plan, policies, spends_the_rest))
    note_assessment(run.model, *result, run.state);
}

}  // namespace

Record solve_hdmr(const Model& model, const SolveOptions& options, SolveContext& context,
                  const Record* resume, const Tuning& tuning, const Start& start) {
  HdmrRun run(model, options, context, resume, tuning, start);
  require_memory(run);
  std::optional<std::string> shortfall;
  const bool out_of_time = run_sweeps(run, shortfall);
  put_sweep_aside(run);
  run.state.summary.start_difference.reset();
  if (run.state.sweep.step != SweepStep::baselines && (!run.state.has_table() || run.start()))
    assess_best_policy(run, out_of_time && run.state.sweeps_done() > 0);
  note_warnings(out_of_time, run.state);
  judge_against_start(model.info(), run.state);
  if (suits_cuts(model) && !has_simplex()) {
    run.state.summary.warnings.push_back(fmt::format(
        "This model is linear, and cuts would solve it better and prove a bound. But {}.",
        kNoSimplex));
  }
  if (shortfall) {
    run.state.summary.warnings.push_back(
        fmt::format("The run ended early: {}. With more memory or more ranks, {} goes on.",
                    *shortfall, switch_text("restart")));
  }
  return run.snapshot(true);
}

std::string describe_hdmr_cost(const Model& model) {
  const Survey survey = survey_of(model, {});
  const SweepPlan first(model, survey, {}, {}, 0);
  const SweepPlan last(model, survey, {}, {}, kDefaultSweeps - 1);
  if (first.kind != SweepKind::sampled) {
    return fmt::format("up to {} sweeps by default, {}", kDefaultSweeps,
                       first.kind == SweepKind::cuts
                           ? "by linear programmes and cuts, since the model is linear"
                       : first.has_slopes ? "by descents on the model's derivatives"
                                          : "by descents on differences");
  }
  const ModelInfo& info = model.info();
  const bool is_searched =
      first.proposes || first.real_actions ||
      (!structure_of(model).alternatives && point_count(info.actions, info.max_nondefault_actions) >
                                                first.tuning.search.most_listed_actions);
  return fmt::format("up to {} sweeps by default, on {:.0f} to {:.0f} sampled states a {}, {}",
                     kDefaultSweeps, first.states, last.states,
                     first.is_endless() ? "round" : "stage",
                     is_searched ? "searching among the actions" : "trying every action");
}

}  // namespace hdmr_adp
