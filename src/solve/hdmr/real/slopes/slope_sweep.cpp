#include "solve/hdmr/real/slopes/slope_sweep.hpp"

#include <algorithm>
#include <cmath>
#include <deque>

#include "model/validation.hpp"
#include "parallel/exact_sums.hpp"
#include "policy/hdmr/minimisers/numeric_search.hpp"
#include "solve/hdmr/real/action_sizes.hpp"
#include "solve/hdmr/real/slopes/cloud.hpp"
#include "solve/hdmr/real/slopes/interactions.hpp"
#include "solve/hdmr/real/slopes/stage_fit.hpp"
#include "solve/hdmr/real/steering.hpp"
#include "solve/hdmr/real/symptoms.hpp"
#include "solve/hdmr/trial/run_summary.hpp"

namespace hdmr_adp {
namespace {

// A new guide's box holds this many deviations of its actions, and the radius besides.
constexpr double kTrustedDeviations = 4;
// No slope counts as more than this many ranges of the values over its variable's spread.
constexpr double kSteepestRanges = 2;
constexpr std::size_t kMostScoredItems = 16;

// Main effects come first, then the products, and the pairs share what is left.
SplineShape shape_of(const SweepPlan& plan, const Course& course,
                     std::span<const std::uint8_t> steered) {
  constexpr int kMostPairKnots = 48;
  SplineShape shape;
  for (int v = 0; v < plan.own_variables; ++v) {
    if (!plan.fits(v)) continue;
    shape.variables.push_back(v);
    if (steered[v] == 0 && is_graded(plan.info.states[v])) shape.detailed.push_back(v);
  }
  const auto count = static_cast<double>(shape.variables.size());
  auto left = static_cast<double>(plan.value_terms);
  const double products = count * (count - 1) / 2;
  shape.has_products = plan.most_order > 1 && products + 3 * count <= left;
  left -= shape.has_products ? products : 0.0;
  const double most_knots = std::min(2.0 * plan.tuning.fit.most_knots, plan.states / 16);
  shape.knots = static_cast<int>(std::max(3.0, std::min(most_knots, left / 2 / count)));
  left -= count * shape.knots;
  // A price or the weather may sway V far more than all else, and its misfit would be their noise.
  shape.many_knots =
      static_cast<int>(std::min(2.0 * plan.tuning.fit.most_knots,
                                plan.states / 8 / std::max<double>(1, shape.detailed.size())));
  if (plan.most_order == 1) return shape;

  for (std::size_t i = 0; i + 1 < course.pairs.size() && count > kCoveredVariables; i += 2) {
    const std::array pair{course.pairs[i], course.pairs[i + 1]};
    if (std::ranges::all_of(
            pair, [&](int v) { return std::ranges::binary_search(shape.variables, v); }) &&
        pair[0] != pair[1])
      shape.pairs.push_back(pair);
  }
  for (int j = 1; j < count && count <= kCoveredVariables; ++j) {
    for (int i = 0; i < j; ++i) shape.pairs.push_back({shape.variables[i], shape.variables[j]});
  }
  constexpr double kLeastCells = 16;
  left = std::min(left, 1.5 * plan.states);
  shape.pairs.resize(
      std::min(shape.pairs.size(), static_cast<std::size_t>(std::max(0.0, left) / kLeastCells)));
  const double cells = std::min(plan.states, left / std::max<double>(1, shape.pairs.size()));
  shape.pair_knots = std::min(kMostPairKnots, static_cast<int>(std::sqrt(std::max(cells, 0.0))));
  return shape;
}

// A state's weight is settled before its value is known. One that a wall makes far dearer than its
// weight allows for is scaled down, with its slopes.
void tame_outliers(std::span<const double> weights, std::span<double> values,
                   std::span<double> slopes) {
  constexpr double kMostQuartiles = 10;
  std::vector<double> sorted(values.begin(), values.end());
  std::ranges::sort(sorted);
  const double median = sorted[sorted.size() / 2];
  const double usual = kMostQuartiles * (sorted[3 * sorted.size() / 4] - sorted[sorted.size() / 4]);
  const std::size_t width = slopes.size() / values.size();
  for (std::size_t i = 0; i < values.size() && usual > 0.0; ++i) {
    const double excess = (values[i] - median) * std::sqrt(weights[i]) / usual;
    if (!(excess > 1.0)) continue;
    values[i] = median + (values[i] - median) / excess;
    for (double& slope : slopes.subspan(i * width, width)) slope /= excess;
  }
}

class SlopePass {
 public:
  SlopePass(HdmrRun& run, const SweepPlan& plan)
      : run_(run),
        plan_(plan),
        info_(plan.info),
        comm_(run.comm()),
        sweep_(run.state.sweep),
        width_(info_.states.size()),
        chunks_(chunks_of_cloud(plan)),
        stepper_(make_stepper(run.model)),
        search_(*stepper_, sweep_.policy.search) {
    if (!sweep_.cloud.is_laid_out(deal_of_cloud(plan, comm_), cloud_item_size(width_)) ||
        sweep_.learnt.size() != width_ * width_)
      refuse_progress();
    stepper_->tolerate_overflow();
    // The others' slopes sway no decision, and go wrong where a jump moves with them.
    comm_.together([&] { has_slope_ = find_steered(run.model, run.state.course.sizes); });
    shape_ = shape_of(plan, run.state.course, has_slope_);
    for (std::size_t v = 0; v < width_; ++v) {
      if (!plan.has_slopes || info_.states[v].kind != Variable::Kind::real) has_slope_[v] = 0;
      const auto [low, high] = range_of(run.model, static_cast<int>(v));
      const bool is_walled = has_slope_[v] != 0 && std::isinf(low) != std::isinf(high);
      shape_.walls.push_back(!is_walled ? NAN : std::isinf(low) ? high : low);
    }
    // The more variables, the more of a value is the noise of their interactions.
    const double reach =
        plan.tuning.real.slope_reach * static_cast<double>(shape_.variables.size());
    weights_ = {reach * reach, has_slope_,
                run.state.course.smoothing * plan.tuning.real.roughness * (1 + reach * reach)};
  }

  void run() {
    const std::vector<int>& firsts = plan_.reviews;
    std::size_t step =
        std::ranges::lower_bound(firsts, sweep_.stage, std::greater()) - firsts.begin();
    for (std::size_t place = 0; step < firsts.size(); ++step, ++place) {
      run_.report(static_cast<double>(step) / static_cast<double>(firsts.size()));
      if (place == bases_.size()) {
        open_window(step);
        place = 0;
      }
      fit(firsts[step], place);
      if (firsts[step] == 0) break;
      sweep_.stage = firsts[step] - 1;
      run_.finish_short_stage(plan_.work / static_cast<double>(firsts.size()));
    }
    sweep_.learnt = strongest_pairs(width_, sweep_.learnt);
  }

 private:
  StageLayout layout_of(int stage, std::size_t place) const {
    return {bases_[place], weights_, stage == plan_.horizon ? 0 : info_.actions.size()};
  }

  // The first of the plan.pooled_stages stages whose states serve a step that begins at this one.
  int first_sampled(int stage) const {
    return std::min(stage, plan_.horizon - plan_.pooled_stages + (stage == plan_.horizon ? 1 : 0));
  }

  // Rank r owns the step that comes r after the first.
  void open_window(std::size_t first) {
    const PhaseScope scope(Phase::sums);
    const std::size_t step = first + comm_.rank();
    const int own = step < plan_.reviews.size() ? plan_.reviews[step] : -1;
    std::vector<ItemRange> ranges;
    // By chunk, as the sums number them.
    for (std::size_t chunk = 0; chunk < chunks_ && own >= 0; ++chunk) {
      for (int offset = 0; offset < plan_.pooled_stages; ++offset)
        ranges.push_back({(first_sampled(own) + offset) * chunks_ + chunk, 1});
    }
    std::vector<double> items(ranges.size() * sweep_.cloud.width());
    fetch_ranges(sweep_.cloud.bytes(), ranges, std::as_writable_bytes(std::span(items)).data());
    WeighedStates sample(items, width_);

    std::vector<double> packed;
    if (own >= 0) SplineBasis(info_.states, shape_, sample.states).pack(packed);
    const std::vector<double> all = comm_.all_gather(std::span<const double>(packed));
    solution_.reset();
    bases_.clear();
    for (std::span<const double> left = all; !left.empty();)
      bases_.push_back(SplineBasis::unpack(info_.states, shape_, left));
    comm_.together([&] {
      if (own >= 0)
        solution_.emplace(own_layout_.emplace(layout_of(own, comm_.rank())), std::move(sample),
                          width_);
    });
  }

  void back_up_terminal(Coordinates states, std::span<double> values, std::span<double> slopes) {
    constexpr double kStep = 1e-4;  // of the spread
    for (std::size_t i = 0; i < values.size(); ++i) {
      std::vector<Coordinate> state(&states[i * width_], &states[i * width_] + width_);
      values[i] = stepper_->terminal_loss(state);
      for (const SplineBasis::Axis& axis : bases_[0].axes()) {
        const int v = axis.variable;
        if (has_slope_[v] == 0) continue;
        const double at = state[v];
        const double low = state[v] = nearest_coordinate(info_.states[v], at - kStep * axis.spread);
        const double below = stepper_->terminal_loss(state);
        const double high = state[v] =
            nearest_coordinate(info_.states[v], at + kStep * axis.spread);
        slopes[i * width_ + v] = (stepper_->terminal_loss(state) - below) / (high - low);
        state[v] = at;
      }
    }
  }

  void add_item(const Query* query, const StageLayout& layout, std::size_t item, bool is_checked,
                ExactSums& sums, std::span<double> rows) {
    const WeighedStates sample(sweep_.cloud.at(item), width_);
    const std::vector<Coordinate>& states = sample.states;
    const std::size_t count = states.size() / width_;
    if (count == 0) return;
    const std::size_t actions = query != nullptr ? info_.actions.size() : 0;
    std::vector<double> values(count), slopes(states.size()), chosen(count * actions);
    if (query != nullptr) {
      const PhaseScope scope(Phase::minimiser);
      search_.minimise(*query, states, {values, chosen});
      if (plan_.has_slopes) search_.find_state_slopes(slopes);
    } else {
      back_up_terminal(states, values, slopes);
    }

    const PhaseScope scope(Phase::sums);
    // The matrix counts on every state, so one that overflows gets the worst of the others.
    const auto is_tame = [](double number) { return std::abs(number) < kMaxPayoff; };
    double worst = -HUGE_VAL;
    for (const double value : values) worst = is_tame(value) ? std::max(worst, value) : worst;
    std::ranges::replace_if(values, std::not_fn(is_tame), is_tame(worst) ? worst : 0.0);
    std::ranges::replace_if(slopes, std::not_fn(is_tame), 0.0);
    if (std::ranges::any_of(shape_.walls, [](double wall) { return !std::isnan(wall); }))
      tame_outliers(sample.weights, values, slopes);
    // Unlike values, slopes can feed on themselves, wherever the dynamics are unstable.
    const double steepest = kSteepestRanges * (std::ranges::max(values) - std::ranges::min(values));
    for (const SplineBasis::Axis& axis : layout.basis().axes()) {
      for (std::size_t at = axis.variable; at < slopes.size() && steepest > 0.0; at += width_) {
        const double room = std::abs(states[at] - axis.wall) / 4;
        const double most = steepest / (room > 0.0 ? std::min(room, axis.spread) : axis.spread);
        slopes[at] = std::clamp(slopes[at], -most, most);
      }
    }
    std::vector<double> own(layout.sums() + 2);
    const std::span<double> gains = std::span(own).last(2);
    std::vector<double> later(count);
    if (query != nullptr) query->next.evaluate(info_.states, states, later);
    for (std::size_t i = 0; i < count; ++i) {
      const std::span<double> action = std::span(chosen).subspan(i * actions, actions);
      std::ranges::transform(info_.actions, action, action.begin(), number_at);
      const SlopedBackup backup{Coordinates(states).subspan(i * width_, width_), sample.weights[i],
                                values[i], std::span(slopes).subspan(i * width_, width_), action};
      layout.add(backup, is_checked ? i : StageLayout::kCheckedStates, own);
      gains[0] += sample.weights[i] * (values[i] - later[i]);
      gains[1] += sample.weights[i];
      if (rows.empty()) continue;
      double* row = std::ranges::copy(backup.state, &rows[i * (2 * width_ + 2)]).out;
      *row = values[i];
      *std::ranges::copy(backup.slopes, row + 1).out = 1.0;
    }
    constexpr double kLargestSum = 0x1p190;
    for (std::size_t k = 0; k < own.size(); ++k)
      sums.add(k, std::abs(own[k]) < kLargestSum ? own[k] : 0.0);
  }

  // Each row ends in a 1 if it is in use.
  void score_pairs(std::vector<double> rows) {
    comm_.merge(std::span(rows));
    std::vector<double> used;
    for (auto row = rows.begin(); row != rows.end();
         row += static_cast<std::ptrdiff_t>(2 * width_ + 2)) {
      const auto end = row + static_cast<std::ptrdiff_t>(2 * width_ + 1);
      if (*end != 0.0) used.insert(used.end(), row, end);
    }
    add_interactions(info_.states, shape_.variables, has_slope_, used, sweep_.learnt);
  }

  // The layout's sums, and then those of the rise in V and of the weights.
  ExactSums sum_backups(int stage, const StageLayout& layout) {
    const Course& course = run_.state.course;
    std::optional<NextValue> next;
    if (stage < plan_.horizon) next.emplace(sweep_.policy.stages[sweep_.stage + 1], 1.0);
    const int spacing = std::max(1, plan_.horizon / 4);
    const bool scores =
        next && (stage + spacing / 2) / spacing != (sweep_.stage + 1 + spacing / 2) / spacing;
    const std::size_t item_rows = kLanes * (2 * width_ + 2);
    const std::size_t items = chunks_ * plan_.pooled_stages;
    std::vector<double> rows(scores ? std::min(kMostScoredItems, items) * item_rows : 0);
    ExactSums sums(layout.sums() + 2);
    comm_.together([&] {
      for (int offset = 0; offset < plan_.pooled_stages; ++offset) {
        const int sampled = first_sampled(stage) + offset;
        Guide guide;
        std::optional<Query> query;
        if (next) {
          guide = guide_at(run_, sampled);
          for (std::size_t v = 0; v < guide.radii.size(); ++v)
            guide.radii[v] += course.radius * course.sizes[v];
          guide.tolerance = tolerance();
          query.emplace(Query{.stage = sampled,
                              .next = *next,
                              .rounds = sweep_.policy.search.search_rounds,
                              .guide = &guide});
        }
        for (std::size_t chunk = 0; chunk < chunks_; ++chunk) {
          const std::size_t item = sampled * chunks_ + chunk;
          if (!sweep_.cloud.deal().owns(item)) continue;
          const std::size_t place = chunk * plan_.pooled_stages + offset;
          add_item(query ? &*query : nullptr, layout, item, place == 0, sums,
                   std::span(rows).subspan(std::min(rows.size(), place * item_rows)));
        }
      }
    });
    sums.reduce(comm_);
    if (scores) score_pairs(std::move(rows));
    return sums;
  }

  double tolerance() const {
    return plan_.tolerance_for(run_.state.summary.simulated_total.value_or(0.0));
  }

  void fit(int stage, std::size_t place) {
    const StageLayout layout = layout_of(stage, place);
    const ExactSums sums = sum_backups(stage, layout);
    const PhaseScope scope(Phase::serial_algebra);
    std::vector<double> solution(layout.solution_size());
    if (comm_.rank() == static_cast<int>(place) && solution_) {
      std::vector<double> totals(layout.sums());
      for (std::size_t k = 0; k < totals.size(); ++k) totals[k] = sums.value(k);
      solution = solution_->solve(totals);
    }
    comm_.broadcast_from(static_cast<int>(place), std::span(solution));

    StageTables& tables = sweep_.policy.stages[stage];
    const auto [error, spread] = layout.read(solution, width_, tables);
    sweep_.note_fit(stage, error, spread);
    if (stage == plan_.horizon) return;
    tables.advantage = zero_sum();
    const Course& course = run_.state.course;
    for (std::size_t v = 0; v < course.sizes.size(); ++v)
      tables.guide.radii[v] =
          kTrustedDeviations * tables.guide.radii[v] + course.radius * course.sizes[v];
    tables.guide.tolerance = tolerance();
    // The stages of one step differ by a constant.
    const double weight = sums.value(layout.sums() + 1);
    const double gain = weight > 0.0 ? sums.value(layout.sums()) / weight : 0.0;
    for (int other = sweep_.stage; other > stage; --other) {
      sweep_.policy.stages[other] = tables;
      sweep_.note_fit(other, error, spread);
      tables.value.offset += gain * std::pow(info_.discount, sweep_.stage + 1 - other);
    }
    if (plan_.typical_stage() < stage || plan_.typical_stage() > sweep_.stage) return;
    const std::vector<Coordinate> shown =
        WeighedStates(sweep_.cloud.gather(std::array{stage * chunks_}), width_).states;
    if (!shown.empty()) note_effects(plan_, shown, stage, tables.value, comm_, sweep_);
    sweep_.fit.sampled_states = std::llround(plan_.states);
  }

  HdmrRun& run_;
  const SweepPlan& plan_;
  const ModelInfo& info_;
  const Communicator& comm_;
  SweepProgress& sweep_;
  std::size_t width_;
  std::size_t chunks_;  // of the cloud
  SplineShape shape_;
  std::vector<std::uint8_t> has_slope_;
  SplineWeights weights_{};
  std::unique_ptr<Stepper> stepper_;
  NumericSearch search_;
  std::deque<SplineBasis> bases_;  // by stage of the window
  std::optional<StageLayout> own_layout_;
  std::optional<StageSolution> solution_;
};

}  // namespace

void sweep_on_slopes(HdmrRun& run, const SweepPlan& plan) {
  SweepProgress& sweep = run.state.sweep;
  find_action_sizes(run);
  if (sweep.step == SweepStep::exploration) {
    sample_cloud(run, plan);
    run.begin_fitting(plan, std::vector<StageTables>(plan.horizon + 1));
    sweep.stage = plan.horizon;
    sweep.policy.search = search_of(plan, run.state.course.scans);
    sweep.learnt.assign(plan.info.states.size() * plan.info.states.size(), 0.0);
  }
  SlopePass(run, plan).run();
}

}  // namespace hdmr_adp
