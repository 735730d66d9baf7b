#include "solve/hdmr/backward_pass.hpp"

#include <cmath>
#include <functional>
#include <limits>
#include <numeric>
#include <optional>
#include <set>

#include "expansion/sparse/quadratic_terms.hpp"
#include "model/validation.hpp"
#include "solve/hdmr/advantage_fit.hpp"
#include "solve/hdmr/backups.hpp"
#include "solve/hdmr/disasters.hpp"
#include "solve/hdmr/exploration.hpp"
#include "solve/hdmr/fence.hpp"
#include "solve/hdmr/run_summary.hpp"
#include "solve/hdmr/state_spread.hpp"

namespace hdmr_adp {
namespace {

// The states of one stage, or of all stages if the model is stationary, and the fits on them.
struct StageSample {
  StageSample(HdmrRun& run, const VisitLayout& layout, const SweepPlan& plan, StatePool states,
              Lookahead& lookahead,
              const std::function<std::shared_ptr<const TermTree>(const Design&)>& terms)
      : pool(std::move(states)),
        design(
            run.model.info().states, pool.states.deal(),
            [&](std::size_t row, std::span<Coordinate> state) {
              const std::size_t place = pool.states.deal().place(row);
              layout.unpack_state(pool.states.own(), place, state);
              for (const int variable : plan.averaged) state[variable] = 0;
              return pool.weights[place];
            },
            plan.tuning.fit, [&run] { run.heartbeat(); }),
        value_fit(std::in_place, design, terms(design)),
        backups(run, plan, pool, lookahead) {}

  StatePool pool;
  Design design;
  std::optional<Regression> value_fit;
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
    if (!sweep_.visits.is_laid_out(deal_of_visits(plan, plan.episodes, run.comm()),
                                   layout_.words()))
      refuse_progress();
    if (plan.averaged.empty()) return;
    lookahead_.stepper().ignore_fresh_variables();
    fresh_stepper_ = make_stepper(run.model);
    first_episode_ = gather_states(info_, sweep_.visits, spaced_items(plan.slots, plan.slots));
  }

  void solve_stage(int stage) {
    if (!sample_ || !plan_.stationary) {
      sample_.reset();
      sample_ = std::make_unique<StageSample>(
          run_, layout_, plan_, take_pool(stage), lookahead_,
          [&](const Design& design) { return value_terms(stage, design); });
    }
    if (stage < info_.horizon) fit_advantage(stage);
    sample_->backups.compute(stage, outcomes_at(stage));
    fit_value(stage);
  }

  // A fit whose error outgrows the loss of a whole step is feeding on its own errors, at states
  // that lie outside its sample.
  bool diverges_at(int stage) const {
    constexpr int kLastStages = 4;
    if (!plan_.stationary || !has_numeric(info_.states) || stage + kLastStages >= info_.horizon)
      return false;
    const std::vector<double>& spreads = sweep_.fit.spreads;
    double usual = 0.0;
    for (int left = 1; left <= kLastStages; ++left)
      usual = std::max(usual, spreads[info_.horizon - left] / left);
    return usual > 0.0 && sweep_.fit.errors[stage] >
                              plan_.tuning.diverging_error *
                                  std::pow(plan_.tuning.tolerance_growth, plan_.sweep) * usual;
  }

  // The stages before `source` look ahead only as far as it does.
  void roll_horizon_from(int source) {
    std::vector<StageTables>& stages = sweep_.policy.stages;
    const double gain = mean_value(source) - mean_value(source + 1);
    for (int stage = source - 1; stage >= 0; --stage) {
      stages[stage] = stages[stage + 1];
      stages[stage].value.offset += gain;
      stages[stage].floor += gain;
      sweep_.fit.errors[stage] = sweep_.fit.errors[source];
      sweep_.fit.spreads[stage] = sweep_.fit.spreads[source];
    }
    const int typical = plan_.typical_stage();
    note_effects(info_, sample_->pool, typical, stages[typical].value, sweep_);
  }

 private:
  StatePool take_pool(int stage) {
    const int count = std::min(stage + 1, plan_.pooled_stages());
    if (pools_.empty())
      pools_ = StatePool::of_stages(info_, plan_, sweep_.visits, stage + 1 - count, count);
    StatePool pool = std::move(pools_.back());
    pools_.pop_back();
    return pool;
  }

  // Nothing has been drawn yet at the first stage, but a shared sample stands for every stage.
  FreshOutcomes outcomes_at(int stage) const {
    if (plan_.averaged.empty() || (stage == 0 && !plan_.stationary)) return {};
    const int before = plan_.stationary ? 0 : stage - 1;
    const Coordinates state =
        Coordinates(first_episode_).subspan(before * info_.states.size(), info_.states.size());
    // Every rank makes the same step, and so meets the same fault.
    return {*fresh_stepper_, plan_, before, state};
  }

  double mean_value(int stage) const {
    constexpr std::size_t kStates = 256;
    const StageTables& tables = sweep_.policy.stages[stage];
    std::vector<double> values(kStates);
    NextValue(tables.value, tables.floor, 0.0)
        .evaluate(info_.states, sample_->pool.spaced_states(info_, kStates), values);
    return std::accumulate(values.begin(), values.end(), 0.0) / kStates;
  }

  // A stage starts from the terms of the stage after it, and a pass from where the last one ended.
  std::shared_ptr<const TermTree> terms_of_this_pass(int stage,
                                                     TermSum StageTables::*member) const {
    for (int known = stage; known <= std::min(stage + 1, info_.horizon); ++known) {
      if (auto tree = (sweep_.policy.stages[known].*member).tree) return tree;
    }
    return nullptr;
  }

  TermSum sum_of_last_pass(int stage, TermSum StageTables::*member) const {
    const std::vector<StageTables>& stages = run_.state.latest->stages;
    return stages.empty() ? zero_sum() : stages[plan_.stationary ? 0 : stage].*member;
  }

  std::shared_ptr<const TermTree> advantage_terms(int stage) const {
    const auto known = terms_of_this_pass(stage, &StageTables::advantage);
    return known ? known : sum_of_last_pass(stage, &StageTables::advantage).tree;
  }

  std::shared_ptr<const TermTree> value_terms(int stage, const Design& design) const {
    if (auto known = terms_of_this_pass(stage, &StageTables::value)) return without_fence(known);
    std::vector<Term> terms =
        without_fence(sum_of_last_pass(stage, &StageTables::value).tree)->terms();
    std::erase_if(terms, [&](const Term& term) { return !suits_value(term); });
    if (has_numeric(info_.states)) terms = suited_to(design, std::move(terms));
    return std::make_shared<const TermTree>(std::move(terms));
  }

  // Adds a quadratic function of the numeric variables, whose terms leave as any others do if they
  // do not pay. All factors get the new sample's units and centres.
  std::vector<Term> suited_to(const Design& design, std::vector<Term> terms) const {
    std::vector<int> numeric;
    for (int v = 0; v < std::ssize(info_.states); ++v) {
      if (info_.states[v].is_numeric()) numeric.push_back(v);
    }
    std::ranges::move(quadratic_terms(info_.states, numeric, defaults_of(info_.states),
                                      plan_.tuning.most_paired_variables),
                      std::back_inserter(terms));
    std::vector<Term> suited;
    std::set<Term> seen;
    for (Term& term : terms) {
      for (Factor& factor : term) {
        if (!factor.is_numeric()) continue;
        const NumericCells& cells = design.numeric_cells()[factor.variable];
        factor.unit = cells.unit;
        factor.knot =
            value_holding(factor.is_smooth() ? cells.middle
                                             : std::clamp(float_in(factor.knot), cells.lowest,
                                                          cells.edges.back()));
      }
      std::ranges::sort(term);
      if (suits_value(term) && seen.insert(term).second) suited.push_back(std::move(term));
    }
    return suited;
  }

  int most_order() const {
    return plan_.additive
               ? 1
               : std::min(run_.options.max_order, kMaxTermOrder - (plan_.ending ? 1 : 0));
  }

  bool suits_value(const Term& term) const {
    return std::ssize(term) <= most_order() &&
           (std::ranges::none_of(term, &Factor::is_numeric) ||
            degree_of(term) <= plan_.numeric_degree) &&
           std::ranges::all_of(term, [&](const Factor& factor) {
             // A policy of release 1.0 may have merged coordinates.
             return factor.variable < std::ssize(info_.states) && plan_.fits(factor.variable);
           });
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
                                     lookahead_, advantage_terms(stage));
    }
    const StageTables& next = sweep_.policy.stages[stage + 1];
    advantage = sample_->advantage_fit->fit(
        stage, NextValue(next, sweep_.policy.search.trust_below_floor), plan_.reviews_at(stage));
  }

  void fit_value(int stage) {
    const Tuning& tuning = plan_.tuning;
    // Only these cases look at all the targets together.
    const bool needs_all = run_.state.has_rare_events || is_numeric(info_);
    std::vector<double> all_targets = needs_all ? sweep_.targets.whole() : std::vector<double>();
    const double lowest = needs_all ? std::ranges::min(all_targets) : 0.0;
    const std::vector<Disaster> disasters =
        run_.state.has_rare_events ? take_out_disasters(info_, plan_, sample_->pool, all_targets)
                                   : std::vector<Disaster>();
    if (is_numeric(info_)) tame_outliers(all_targets, tuning.most_target_spreads);
    Dealt<double> fitted = sweep_.targets;
    for (const Chunk& block : needs_all ? fitted.deal().own_blocks() : std::vector<Chunk>())
      std::copy_n(&all_targets[block.first], block.size, fitted.at(block).begin());
    const std::span<const double> targets = fitted.own();
    // More terms than distinct states would only cost time.
    const std::size_t most_terms =
        std::min(plan_.value_terms, sample_->pool.size() + tuning.spare_terms);
    // Near the end of the horizon the value is simple, and would shed terms that are soon missed.
    const Growth growth{
        .most_terms = most_terms,
        .short_list =
            static_cast<std::size_t>(most_terms * tuning.short_list_share) + tuning.spare_terms,
        .most_rounds = tuning.value_rounds,
        .observations = static_cast<double>(sample_->pool.visit_count),
        .drop_idle_terms = !plan_.stationary || stage < info_.horizon / 2,
        .most_order = most_order(),
        .allowed = [this](const Term& term) { return suits_value(term); }};
    // V_t - V_t+1 is small and smooth, so fitting that change keeps errors from piling up.
    const double share = plan_.stationary ? 0.0 : tuning.staged_prior_share;
    std::vector<float> prior;
    if (stage < info_.horizon && share > 0.0) prior = sweep_.policy.stages[stage + 1].value.weights;
    for (float& weight : prior) weight *= static_cast<float>(share);
    for (const Disaster& disaster : disasters) {
      if (prior.empty()) break;
      const std::vector<Term>& terms = sweep_.policy.stages[stage + 1].value.tree->terms();
      const std::size_t place = std::ranges::find(terms, disaster.term) - terms.begin();
      if (place < prior.size()) prior[place] = 0.0F;
    }
    Fit fit = plan_.adapts_at(stage) ? sample_->value_fit->adapt(targets, growth, prior)
                                     : sample_->value_fit->fit(targets, prior);
    const std::size_t fitted_terms = fit.sum.weights.size();
    put_back_disasters(disasters, fit.sum);
    // As a restart would, the next stage starts from all of these terms.
    if (plan_.stationary && fit.sum.weights.size() > fitted_terms)
      sample_->value_fit.emplace(sample_->design, fit.sum.tree);
    if (!disasters.empty()) fit.lowest_target = std::min(fit.lowest_target, lowest);
    if (stage == plan_.typical_stage()) note_effects(info_, sample_->pool, stage, fit.sum, sweep_);
    if (stage < info_.horizon) {
      sweep_.fit.errors[stage] = fit.held_out_error;
      sweep_.fit.spreads[stage] = fit.spread;
    }
    if (needs_fence(info_.states)) fence_in(stage, all_targets, fit.sum);
    sweep_.policy.stages[stage].value = fit.sum;
    sweep_.policy.stages[stage].floor = fit.lowest_target;
    if (needs_fence(info_.states)) {
      // A fit that is all but exact may promise more than any sampled state has.
      sweep_.policy.stages[stage].floor -=
          std::max(0.0, fit.spread - fit.error / tuning.trusted_error);
    }
  }

  void fence_in(int stage, std::span<const double> targets, TermSum& value) const {
    // A disaster can add a term at any stage, and the next stage's weights then do not line up.
    if (plan_.stationary && stage < info_.horizon && !plan_.adapts_at(stage) &&
        without_fence(sweep_.policy.stages[stage + 1].value.tree)->terms() == value.tree->terms()) {
      // Actions were chosen for the fence as it stands. If it grew with their targets, so would
      // they.
      const TermSum& next = sweep_.policy.stages[stage + 1].value;
      value.tree = next.tree;
      value.weights.insert(value.weights.end(), next.weights.begin() + std::ssize(value.weights),
                           next.weights.end());
    } else {
      add_fence(info_.states, sample_->design, targets, plan_, value);
    }
  }

  HdmrRun& run_;
  const SweepPlan& plan_;
  const ModelInfo& info_;
  SweepProgress& sweep_;
  VisitLayout layout_;
  Lookahead lookahead_;
  std::vector<StatePool> pools_;  // of the next few stages
  std::unique_ptr<StageSample> sample_;
  // For the averaged variables.
  std::unique_ptr<Stepper> fresh_stepper_;
  std::vector<Coordinate> first_episode_;
};

}  // namespace

void begin_backward_pass(HdmrRun& run, const SweepPlan& plan) {
  const int horizon = run.model.info().horizon;
  run.begin_step(SweepStep::backward_pass);
  SweepProgress& sweep = run.state.sweep;
  sweep.stage = horizon;
  sweep.policy = {
      HdmrPolicy::Kind::expansion, {}, std::vector<StageTables>(horizon + 1), plan.tuning.search};
  for (StageTables& tables : sweep.policy.stages) {
    if (plan.ending)
      tables.gate = {plan.ending->variable,
                     plan.ending->value == 1 ? Factor::Kind::differs : Factor::Kind::equals, 1};
  }
  // An unbounded variable could take a prediction down without end.
  if (needs_fence(run.model.info().states)) sweep.policy.search.trust_below_floor = 0.0;
  // With clocks a stage's sample is narrow, and a floor under it would hold the next policy there.
  if (!plan.clocks.empty() && !has_numeric(run.model.info().states))
    sweep.policy.search.trust_below_floor = 1.0;
  sweep.fit.errors.assign(horizon, std::numeric_limits<double>::quiet_NaN());
  sweep.fit.spreads = sweep.fit.errors;
}

void run_backward_pass(HdmrRun& run, const SweepPlan& plan) {
  SweepProgress& sweep = run.state.sweep;
  SweepPass pass(run, plan);
  while (true) {
    run.report(1.0 - (sweep.stage + 1.0) / (plan.horizon + 2.0));
    pass.solve_stage(sweep.stage);
    if (pass.diverges_at(sweep.stage)) {
      pass.roll_horizon_from((sweep.stage + plan.horizon) / 2);
      sweep.stage = 0;
    }
    if (sweep.stage == 0) return;
    --sweep.stage;
    sweep.cursor = 0;
    sweep.targets = {};
    run.finish_stage();
  }
}

}  // namespace hdmr_adp
