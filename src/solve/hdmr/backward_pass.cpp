#include "solve/hdmr/backward_pass.hpp"

#include <limits>
#include <optional>

#include "expansion/sparse/quadratic_terms.hpp"
#include "model/validation.hpp"
#include "solve/hdmr/advantage_fit.hpp"
#include "solve/hdmr/backups.hpp"
#include "solve/hdmr/run_summary.hpp"
#include "solve/hdmr/state_spread.hpp"

namespace hdmr_adp {
namespace {

// The states of one stage, or of all stages if the model is stationary, and the fits on them.
struct StageSample {
  StageSample(HdmrRun& run, const VisitLayout& layout, const SweepPlan& plan, int stage,
              Lookahead& lookahead, std::shared_ptr<const TermTree> terms)
      : pool(run.model.info(), plan, run.state.sweep.visits, stage),
        design(
            extended_space(run.model.info().states, run.state.sweep.policy.merges),
            pool.entries.size(),
            [&](std::size_t row, std::span<Value> state) {
              layout.unpack_state(run.state.sweep.visits, pool.entries[row].visit, state);
              for (const int variable : plan.averaged) state[variable] = 0;
              extend_point(run.state.sweep.policy.merges, state);
              return pool.entries[row].weights();
            },
            run.comm(), plan.tuning.fit, [&run] { run.heartbeat(); }),
        value_fit(design, std::move(terms)),
        backups(run, plan, pool, lookahead) {}

  StatePool pool;
  Design design;
  Regression value_fit;
  std::optional<AdvantageFit> advantage_fit;
  Backups backups;
};

class SweepPass {
 public:
  SweepPass(HdmrRun& run, const SweepPlan& plan)
      : run_(run),
        plan_(plan),
        info_(run.model.info()),
        sweep_(run.state.sweep),
        layout_(info_),
        lookahead_(run.model, plan.tuning.search) {
    if (sweep_.visits.size() != plan.episodes * plan.slots * layout_.words()) {
      refuse_progress();
    }
    if (!plan.averaged.empty()) lookahead_.stepper().ignore_fresh_variables();
  }

  void solve_stage(int stage) {
    if (!sample_ || !plan_.stationary) {
      sample_.reset();
      sample_.emplace(run_, layout_, plan_, stage, lookahead_,
                      inherited_terms(stage, &StageTables::value));
    }
    if (stage < info_.horizon) fit_advantage(stage);
    sample_->backups.compute(stage);
    fit_value(stage);
  }

 private:
  // A stage starts from the terms of the stage after it, and a pass from where the last one ended.
  std::shared_ptr<const TermTree> inherited_terms(int stage, TermSum StageTables::*member) const {
    for (int known = stage; known <= std::min(stage + 1, info_.horizon); ++known) {
      if (auto tree = (sweep_.policy.stages[known].*member).tree) return tree;
    }
    const HdmrPolicy& latest = *run_.state.latest;
    if (latest.stages.empty())
      return member == &StageTables::value ? with_quadratic(zero_sum().tree->terms())
                                           : zero_sum().tree;
    const TermSum& last = latest.stages[plan_.stationary ? 0 : stage].*member;
    if (member == &StageTables::advantage) return last.tree;
    std::vector<Term> terms =
        renumber_merges(last.tree->terms(), info_.states.size(), last.merges, sweep_.policy.merges);
    std::erase_if(terms, [&](const Term& term) { return !suits_value(term); });
    return with_quadratic(std::move(terms));
  }

  // Of the numeric variables. Those terms that do not pay leave as any others do.
  std::shared_ptr<const TermTree> with_quadratic(std::vector<Term> terms) const {
    std::vector<int> numeric;
    for (int v = 0; v < std::ssize(info_.states); ++v) {
      if (info_.states[v].is_numeric()) numeric.push_back(v);
    }
    std::vector<Value> centre(info_.states.size());
    layout_.unpack_state(sweep_.visits, 0, centre);
    for (Term& term :
         quadratic_terms(info_.states, numeric, centre, plan_.tuning.most_paired_variables)) {
      const auto is_same = [&](const Term& other) {
        return std::ranges::is_permutation(term, other);
      };
      if (suits_value(term) && std::ranges::none_of(terms, is_same))
        terms.push_back(std::move(term));
    }
    return std::make_shared<const TermTree>(std::move(terms));
  }

  bool suits_value(const Term& term) const {
    return std::ssize(term) <= run_.options.max_order &&
           (std::ranges::none_of(term, &Factor::is_numeric) ||
            degree_of(term) <= plan_.tuning.most_numeric_degree) &&
           std::ranges::all_of(term,
                               [&](const Factor& factor) { return plan_.fits(factor.variable); }) &&
           has_disjoint_factors(term, info_.states.size(), sweep_.policy.merges);
  }

  void fit_advantage(int stage) {
    TermSum& advantage = sweep_.policy.stages[stage].advantage;
    if (advantage.tree) return;  // restored from a checkpoint
    if (!plan_.fits_advantage) {
      advantage = zero_sum();
      return;
    }
    if (const int review = plan_.review_stage(stage); review != stage) {
      advantage = sweep_.policy.stages[review].advantage;
      return;
    }
    if (!sample_->advantage_fit) {
      // A stationary model's tuples must not depend on the stage at which a restart made them.
      sample_->advantage_fit.emplace(run_, plan_, sample_->pool, plan_.stationary ? 0 : stage,
                                     lookahead_, inherited_terms(stage, &StageTables::advantage));
    }
    const StageTables& next = sweep_.policy.stages[stage + 1];
    advantage = sample_->advantage_fit->fit(
        stage, NextValue(next.value, next.floor, plan_.tuning.search.trust_below_floor),
        plan_.adapts_at(stage));
  }

  void fit_value(int stage) {
    const Tuning& tuning = plan_.tuning;
    std::vector<double> targets = sweep_.results;
    if (is_numeric(info_)) tame_outliers(targets, tuning.most_target_spreads);
    // More terms than distinct states would only cost time.
    const std::size_t most_terms =
        std::min(plan_.value_terms, sample_->pool.entries.size() + tuning.spare_terms);
    // Near the end of the horizon the value is simple, and would shed terms that are soon missed.
    const Growth growth{
        .most_terms = most_terms,
        .short_list =
            static_cast<std::size_t>(most_terms * tuning.short_list_share) + tuning.spare_terms,
        .most_rounds = tuning.value_rounds,
        .observations = static_cast<double>(sample_->pool.visit_count),
        .drop_idle_terms = !plan_.stationary || stage < info_.horizon / 2,
        .allowed = [this](const Term& term) { return suits_value(term); }};
    // V_t - V_t+1 is small and smooth, so fitting that change keeps errors from piling up.
    const double share = plan_.stationary ? tuning.shared_prior_share : tuning.staged_prior_share;
    std::vector<float> prior;
    if (stage < info_.horizon && share > 0.0) prior = sweep_.policy.stages[stage + 1].value.weights;
    for (float& weight : prior) weight *= static_cast<float>(share);
    Fit fit = plan_.adapts_at(stage) ? sample_->value_fit.adapt(targets, growth, prior)
                                     : sample_->value_fit.fit(targets, prior);
    fit.sum.merges = sweep_.policy.merges;
    if (stage == plan_.typical_stage()) note_effects(info_, sample_->pool, stage, fit.sum, sweep_);
    if (stage < info_.horizon) {
      sweep_.fit.errors[stage] = fit.held_out_error;
      sweep_.fit.spreads[stage] = fit.spread;
    }
    sweep_.policy.stages[stage].value = fit.sum;
    sweep_.policy.stages[stage].floor = fit.lowest_target;
  }

  HdmrRun& run_;
  const SweepPlan& plan_;
  const ModelInfo& info_;
  SweepProgress& sweep_;
  VisitLayout layout_;
  Lookahead lookahead_;
  std::optional<StageSample> sample_;
};

}  // namespace

void begin_backward_pass(HdmrRun& run, const SweepPlan& plan,
                         std::vector<MergedCoordinate> merges) {
  const int horizon = run.model.info().horizon;
  run.begin_step(SweepStep::backward_pass);
  SweepProgress& sweep = run.state.sweep;
  sweep.stage = horizon;
  sweep.policy = {HdmrPolicy::Kind::expansion, std::move(merges),
                  std::vector<StageTables>(horizon + 1), plan.tuning.search};
  sweep.fit.errors.assign(horizon, std::numeric_limits<double>::quiet_NaN());
  sweep.fit.spreads = sweep.fit.errors;
}

void run_backward_pass(HdmrRun& run, const SweepPlan& plan) {
  SweepProgress& sweep = run.state.sweep;
  SweepPass pass(run, plan);
  while (true) {
    run.report(1.0 - (sweep.stage + 1.0) / (plan.horizon + 2.0));
    pass.solve_stage(sweep.stage);
    if (sweep.stage == 0) return;
    --sweep.stage;
    sweep.cursor = 0;
    sweep.results.clear();
    run.finish_stage();
  }
}

}  // namespace hdmr_adp
