#include "solve/hdmr/fit/backward_pass.hpp"

#include <cmath>
#include <numeric>
#include <optional>

#include "solve/hdmr/fit/advantage_fit.hpp"
#include "solve/hdmr/fit/backups.hpp"
#include "solve/hdmr/fit/fence.hpp"
#include "solve/hdmr/fit/stage_fits.hpp"
#include "solve/hdmr/sample/exploration.hpp"
#include "solve/hdmr/trial/run_summary.hpp"

namespace hdmr_adp {
namespace {

class BackwardPass {
 public:
  BackwardPass(HdmrRun& run, const SweepPlan& plan)
      : run_(run),
        plan_(plan),
        info_(plan.info),
        sweep_(run.state.sweep),
        lookahead_(run.model, plan.tuning.search) {
    if (!sweep_.visits.is_laid_out(deal_of_visits(plan, run.comm()), VisitLayout(info_).words()))
      refuse_progress();
    fits_ = plan.shares_sample ? make_shared_fits(run, plan) : make_staged_fits(run, plan);
    if (plan.averaged.empty()) return;
    lookahead_.stepper().ignore_fresh_variables();
    fresh_stepper_ = make_stepper(run.model);
    first_episode_ = gather_states(info_, sweep_.visits, spaced_items(plan.slots, plan.slots));
  }

  void run() {
    while (sweep_.step == SweepStep::backward_pass) {
      const int stage = sweep_.stage;
      run_.report(1.0 - (stage + 1.0) / (plan_.horizon + 2.0));
      const StatePool& pool = fits_->pool(stage);
      solve_stage(stage, pool);
      const bool diverges = diverges_at(stage);
      if (diverges) roll_horizon_from((stage + plan_.horizon) / 2, pool);
      if (const int typical = plan_.typical_stage(); diverges || stage == typical)
        note_effects(plan_, pool, typical, sweep_.policy.stages[typical].value, sweep_);
      sweep_.cursor = 0;
      sweep_.targets = {};
      sweep_.stage = diverges ? 0 : std::max(stage - 1, 0);
      if (diverges || stage == 0) sweep_.step = SweepStep::revision;
      run_.finish_stage();
    }
    fits_->finish();
  }

 private:
  void solve_stage(int stage, const StatePool& pool) {
    if (!backups_ || !plan_.shares_sample) {
      backups_.emplace(run_, plan_, pool, lookahead_);
      advantage_fit_.reset();
    }
    if (stage < plan_.horizon) fit_advantage(stage, pool);
    backups_->compute(stage, outcomes_at(stage));
    fits_->fit(stage);
  }

  // Nothing has been drawn yet at the first stage, but a shared sample stands for every stage.
  FreshOutcomes outcomes_at(int stage) const {
    if (plan_.averaged.empty() || (stage == 0 && !plan_.shares_sample)) return {};
    const int before = plan_.shares_sample ? 0 : stage - 1;
    const Coordinates state =
        Coordinates(first_episode_).subspan(before * info_.states.size(), info_.states.size());
    // Every rank makes the same step, and so meets the same fault.
    return {*fresh_stepper_, plan_, before, state};
  }

  // A stage starts from the terms of the stage after it, and a pass from where the last one ended.
  std::shared_ptr<const TermTree> first_advantage_terms(int stage) const {
    if (stage + 1 < plan_.horizon) return sweep_.policy.stages[stage + 1].advantage.tree;
    const std::vector<StageTables>& last = run_.state.latest->stages;
    return (last.empty() ? zero_sum() : last[plan_.shares_sample ? 0 : stage].advantage).tree;
  }

  void fit_advantage(int stage, const StatePool& pool) {
    std::vector<StageTables>& stages = sweep_.policy.stages;
    TermSum& advantage = stages[stage].advantage;
    if (advantage.tree) return;  // restored from a checkpoint
    const bool reviews = plan_.reviews_at(stage) || stage + 1 == plan_.horizon;
    if (!plan_.proposes) {
      advantage = zero_sum();
    } else if (plan_.shares_sample && !reviews) {
      advantage = stages[stage + 1].advantage;
    } else {
      // A shared sample's tuples must not depend on the stage at which a restart made them.
      if (!advantage_fit_) {
        advantage_fit_.emplace(run_, plan_, pool, plan_.shares_sample ? 0 : stage, lookahead_,
                               first_advantage_terms(stage));
      }
      advantage = advantage_fit_->fit(
          stage, NextValue(stages[stage + 1], sweep_.policy.search.trust_below_floor), reviews);
    }
  }

  // A fit whose error outgrows the loss of a whole step is feeding on its own errors, at states
  // that lie outside its sample.
  bool diverges_at(int stage) const {
    constexpr int kLastStages = 4;
    if (!plan_.shares_sample || !plan_.real_actions || stage + kLastStages >= plan_.horizon)
      return false;
    const RealTuning& tuning = plan_.tuning.real;
    double usual = 0.0;
    for (int left = 1; left <= kLastStages; ++left)
      usual = std::max(usual, sweep_.fit.spreads[plan_.horizon - left] / left);
    return usual > 0.0 &&
           sweep_.fit.errors[stage] >
               tuning.diverging_error * std::pow(tuning.tolerance_growth, plan_.sweep) * usual;
  }

  double mean_value(int stage, const StatePool& pool) const {
    constexpr std::size_t kStates = 256;
    const StageTables& tables = sweep_.policy.stages[stage];
    std::vector<double> values(kStates);
    NextValue(tables.value, tables.floor, 0.0)
        .evaluate(info_.states, pool.spaced_states(info_, kStates), values);
    return std::accumulate(values.begin(), values.end(), 0.0) / kStates;
  }

  // The stages before `source` look ahead only as far as it does.
  void roll_horizon_from(int source, const StatePool& pool) {
    std::vector<StageTables>& stages = sweep_.policy.stages;
    const double gain = mean_value(source, pool) - mean_value(source + 1, pool);
    for (int stage = source - 1; stage >= 0; --stage) {
      stages[stage] = stages[stage + 1];
      stages[stage].value.offset += gain;
      stages[stage].floor += gain;
      sweep_.note_fit(stage, sweep_.fit.errors[source], sweep_.fit.spreads[source]);
    }
  }

  HdmrRun& run_;
  const SweepPlan& plan_;
  const ModelInfo& info_;
  SweepProgress& sweep_;
  Lookahead lookahead_;
  std::unique_ptr<StageFits> fits_;
  std::optional<Backups> backups_;
  std::optional<AdvantageFit> advantage_fit_;
  // For the averaged variables.
  std::unique_ptr<Stepper> fresh_stepper_;
  std::vector<Coordinate> first_episode_;
};

}  // namespace

void sweep_backward(HdmrRun& run, const SweepPlan& plan) {
  SweepProgress& sweep = run.state.sweep;
  if (sweep.step == SweepStep::exploration) {
    explore(run, plan);
    run.begin_fitting(plan, std::vector<StageTables>(plan.horizon + 1));
    sweep.stage = plan.horizon;
    // An unbounded variable could take a prediction down without end.
    if (needs_fence(plan)) sweep.policy.search.trust_below_floor = 0.0;
    if (!plan.has_floor) sweep.policy.search.trust_below_floor = 1.0;
  }
  BackwardPass(run, plan).run();
}

}  // namespace hdmr_adp
