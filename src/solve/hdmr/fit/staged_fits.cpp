#include <exception>
#include <numeric>

#include "expansion/fit/shared_sums.hpp"
#include "expansion/sparse/packed_sums.hpp"
#include "solve/hdmr/fit/stage_fits.hpp"
#include "solve/hdmr/fit/value_targets.hpp"
#include "solve/hdmr/fit/value_terms.hpp"
#include "solve/hdmr/sample/whole_pools.hpp"

namespace hdmr_adp {
namespace {

// Stage i of a window belongs to rank i mod size. No result depends on which rank that is.
class StagedFits final : public StageFits {
 public:
  StagedFits(HdmrRun& run, const SweepPlan& plan)
      : run_(run),
        plan_(plan),
        comm_(run.comm()),
        sweep_(run.state.sweep),
        window_size_(stages_in_window(comm_.size())) {
    const Deal rows = deal_of_rows(plan.episodes, comm_, plan.row_grain());
    if (sweep_.stage == plan.horizon) sweep_.reviewed = Dealt<double>(rows, plan.reviews.size());
    if (!sweep_.reviewed.is_laid_out(rows, plan.reviews.size())) refuse_progress();
  }

  const StatePool& pool(int stage) override {
    if (++place_ >= pools_.size()) open_window(stage);
    if (place_ % comm_.size() == 0) factorise_own_stage();
    return pools_[place_];
  }

  void fit(int stage) override {
    const StatePool& pool = pools_[place_];
    keep_for_review(stage);
    const ValueTargets targets(plan_, pool, sweep_.targets, run_.state.has_rare_events);
    // The next stage's mean, which leaves little of the targets.
    const double centre =
        stage < plan_.horizon ? sweep_.policy.stages[stage + 1].value.offset : 0.0;
    std::vector<double> centred(targets.own().begin(), targets.own().end());
    for (double& target : centred) target -= centre;
    Fit fit = solve_on_owner(sum_marginals(*bases_[place_], plan_.info.states, pool.states.deal(),
                                           pool.points(plan_), centred));
    fit.sum.offset += centre;
    fit.lowest_target = plan_.has_floor ? targets.lowest() : std::numeric_limits<double>::lowest();
    targets.complete(fit, sweep_.policy.stages[stage]);
  }

  void finish() override {
    regression_.reset();
    designs_.clear();
    pools_.clear();
    bases_.clear();
    for (std::uint64_t& done = sweep_.cursor; done < plan_.reviews.size();) {
      if (plan_.revises_together(comm_.size())) {
        revise_together(done);
        ++done;
      } else {
        const std::size_t count = std::min(window_size_, plan_.reviews.size() - done);
        revise_side_by_side(done, count);
        done += count;
      }
      run_.finish_stage();
    }
    for (int stage = 0; stage < plan_.horizon; ++stage) {
      const int review = std::min(plan_.review_stage(stage), plan_.horizon - 1);
      sweep_.note_fit(stage, sweep_.fit.errors[review], sweep_.fit.spreads[review]);
    }
  }

 private:
  Design design_of(const StatePool& whole) const {
    return {plan_.info.states, whole.states.deal(), whole.points(plan_), plan_.tuning.fit};
  }

  // Runs `pack` for each of this rank's stages, and `unpack` for those of all ranks.
  template <class Pack, class Unpack>
  void side_by_side(std::size_t stages, const Pack& pack, const Unpack& unpack) const {
    std::vector<double> own;
    comm_.together([&] {
      for (std::size_t i = comm_.rank(); i < stages; i += comm_.size()) {
        check_deadline();
        own.push_back(static_cast<double>(i));
        pack(i, own);
      }
    });
    const std::vector<double> all = comm_.all_gather(std::span<const double>(own));
    for (std::span<const double> left = all; !left.empty();)
      unpack(static_cast<std::size_t>(take_number(left)), left);
  }

  void open_window(int first) {
    std::vector<int> stages(std::min<std::size_t>(window_size_, first + 1));
    std::iota(stages.rbegin(), stages.rend(), first + 1 - static_cast<int>(stages.size()));
    place_ = 0;
    regression_.reset();
    designs_.clear();
    pools_ = StatePool::of_stages(plan_, sweep_.visits, stages);
    const std::vector<WholePool> wholes = bring_to_owners(pools_);
    bases_.resize(stages.size());
    const std::vector<StageTables>& last = run_.state.latest->stages;
    const auto choose = [&](std::size_t i, std::vector<double>& out) {
      const Design& design = designs_.emplace_back(design_of(wholes[i / comm_.size()].pool));
      const TermSum& earlier = last.empty() ? TermSum() : last[plan_.review_stage(stages[i])].value;
      pack_terms(with_additive_terms(plan_, design,
                                     suited_to(plan_, design, inherited_terms(plan_, earlier))),
                 out);
    };
    side_by_side(stages.size(), choose,
                 [&](std::size_t i, std::span<const double>& in) { bases_[i] = unpack_terms(in); });
    // Every rank holds every stage's terms, and neighbours often have the same.
    for (std::size_t i = 1; i < bases_.size(); ++i) {
      if (bases_[i]->terms() == bases_[i - 1]->terms()) bases_[i] = bases_[i - 1];
    }
  }

  // A failure waits for the stage's broadcast, which saves a collective.
  void factorise_own_stage() {
    if (place_ + comm_.rank() >= pools_.size()) return;
    try {
      regression_.emplace(designs_[place_ / comm_.size()], bases_[place_ + comm_.rank()]);
    } catch (...) {
      failure_ = std::current_exception();
    }
  }

  Fit solve_on_owner(const TargetSums& sums) {
    enum Field : std::uint8_t { kSolved, kOffset, kError, kSpread, kWeights };
    const auto owner = static_cast<int>(place_ % comm_.size());
    std::vector<double> message(kWeights + sums.products.size());
    if (comm_.rank() == owner && regression_) {
      const Fit fit = regression_->fit(sums);
      message = {1.0, fit.sum.offset, fit.error, fit.spread};
      message.insert(message.end(), fit.sum.weights.begin(), fit.sum.weights.end());
    }
    comm_.broadcast_from(owner, std::span(message));
    if (message[kSolved] == 0.0) {
      comm_.together([&] {
        if (failure_) std::rethrow_exception(failure_);
      });
    }
    return {.sum = {bases_[place_], {message.begin() + kWeights, message.end()}, message[kOffset]},
            .error = message[kError],
            .spread = message[kSpread]};
  }

  void keep_for_review(int stage) {
    const std::size_t column = std::ranges::find(plan_.reviews, stage) - plan_.reviews.begin();
    if (column == plan_.reviews.size()) return;
    const std::span<const double> targets = sweep_.targets.own();
    for (std::size_t place = 0; place < targets.size(); ++place)
      sweep_.reviewed.own()[place * plan_.reviews.size() + column] = targets[place];
  }

  double reviewed(std::size_t column, std::size_t place) const {
    return sweep_.reviewed.own()[place * plan_.reviews.size() + column];
  }

  // Collective over the ranks that hold the pool.
  Fit adapt(const WholePool& whole, StageTables& tables) const {
    const auto& [pool, backups] = whole;
    const Design design = design_of(pool);
    const ValueTargets targets(plan_, pool, backups, run_.state.has_rare_events);
    Fit fit = Regression(design, std::make_shared<TermTree>(inherited_terms(plan_, tables.value)))
                  .adapt(targets.own(), value_growth(plan_, pool.size(), pool.visit_count));
    targets.complete(fit, tables);
    return fit;
  }

  void revise_together(std::size_t column) {
    const int stage = plan_.reviews[column];
    const WholePool whole =
        share_among_all(StatePool::of_stages(plan_, sweep_.visits, {&stage, 1})[0],
                        [&](std::size_t place) { return reviewed(column, place); });
    const Fit fit = adapt(whole, sweep_.policy.stages[stage]);
    sweep_.note_fit(stage, fit.held_out_error, fit.spread);
  }

  void revise_side_by_side(std::size_t first_column, std::size_t count) {
    const std::span<const int> stages = std::span(plan_.reviews).subspan(first_column, count);
    const std::vector<WholePool> wholes = bring_to_owners(
        StatePool::of_stages(plan_, sweep_.visits, stages),
        [&](std::size_t i, std::size_t place) { return reviewed(first_column + i, place); });
    const auto revise = [&](std::size_t i, std::vector<double>& out) {
      StageTables tables = sweep_.policy.stages[stages[i]];
      const Fit fit = adapt(wholes[i / comm_.size()], tables);
      pack_sum(tables.value, out);
      out.insert(out.end(), {tables.floor, fit.held_out_error, fit.spread});
    };
    side_by_side(stages.size(), revise, [&](std::size_t i, std::span<const double>& in) {
      StageTables& tables = sweep_.policy.stages[stages[i]];
      tables.value = unpack_sum(in);
      tables.floor = take_number(in);
      const double error = take_number(in);
      sweep_.note_fit(stages[i], error, take_number(in));
    });
  }

  HdmrRun& run_;
  const SweepPlan& plan_;
  const Communicator& comm_;
  SweepProgress& sweep_;
  std::size_t window_size_;
  // By stage of the window.
  std::vector<StatePool> pools_;
  std::vector<std::shared_ptr<const TermTree>> bases_;
  std::size_t place_ = 0;
  // Of this rank's stages in it, and of its next one.
  std::vector<Design> designs_;
  std::optional<Regression> regression_;
  std::exception_ptr failure_;
};

}  // namespace

std::unique_ptr<StageFits> make_staged_fits(HdmrRun& run, const SweepPlan& plan) {
  return std::make_unique<StagedFits>(run, plan);
}

}  // namespace hdmr_adp
