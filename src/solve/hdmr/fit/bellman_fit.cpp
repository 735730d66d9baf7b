#include "solve/hdmr/fit/bellman_fit.hpp"

#include <cmath>
#include <map>

#include "expansion/fit/least_squares.hpp"
#include "expansion/sparse/quadratic_terms.hpp"
#include "model/validation.hpp"
#include "solve/hdmr/fit/bellman_columns.hpp"
#include "solve/hdmr/fit/value_terms.hpp"

namespace hdmr_adp {
namespace {

using BellmanRow = BellmanSample::Row;
using BellmanRows = Dealt<BellmanRow>;

// Collective. The sums over all rows of terms(the row's place on its rank).
template <std::size_t N, class Terms>
std::array<double, N> sums_over(const Deal& rows, const Terms& terms) {
  Dealt<double> by_chunk({rows.blocks(), 1, rows.comm()}, N);
  for (const Chunk& block : rows.own_blocks()) {
    const std::span<double> sums = by_chunk.at(block.index);
    for (std::size_t first = rows.place(block.first), i = 0; i < block.size; ++i)
      std::ranges::transform(sums, terms(first + i), sums.begin(), std::plus());
  }
  const std::vector<double> all = by_chunk.whole();
  std::array<double, N> sums{};
  for (std::size_t i = 0; i < all.size(); ++i) sums[i % N] += all[i];
  return sums;
}

// A row among the best twentieth of the values.
BellmanRow low_row(const BellmanRows& rows) {
  constexpr std::size_t kRowsMeasured = 4093;  // a prime, so that they come from all slots
  std::vector<BellmanRow> some = rows.gather(spaced_items(kRowsMeasured, rows.size()));
  const auto low = some.begin() + kRowsMeasured / 20;
  std::ranges::nth_element(some, low, {}, &BellmanRow::value);
  return *low;
}

// Far from the good states the residual is large and matters little.
std::vector<float> roots_of_weights(const BellmanRows& rows, double low, const Tuning& tuning) {
  const auto excess = [&](std::size_t place) { return std::abs(rows.own()[place].value - low); };
  const double total =
      sums_over<1>(rows.deal(), [&](std::size_t place) { return std::array{excess(place)}; })[0];
  const double slope =
      total > 0.0 ? tuning.weight_slope * static_cast<double>(rows.size()) / total : 0.0;
  std::vector<float> roots(rows.own().size());
  for (std::size_t place = 0; place < roots.size(); ++place)
    roots[place] =
        static_cast<float>(std::pow(1 + slope * excess(place), -tuning.weight_power / 2));
  return roots;
}

struct Moments {
  double mean;
  double deviation;
  double weight;
};

// Without roots, all weights are 1. The sums are taken about `origin`, for their precision.
Moments moments_of(const BellmanRows& rows, const std::vector<float>* roots,
                   const BellmanRow& origin, double BellmanRow::*member) {
  const auto [weight, sum, squares] = sums_over<3>(rows.deal(), [&](std::size_t place) {
    const double own = roots == nullptr ? 1.0 : (*roots)[place] * (*roots)[place];
    const double change = rows.own()[place].*member - origin.*member;
    return std::array{own, own * change, own * change * change};
  });
  return {origin.*member + sum / weight,
          std::sqrt(std::max(0.0, squares - sum * sum / weight) / weight), weight};
}

std::vector<Term> first_terms(const Model& model, const SweepPlan& plan) {
  constexpr Value kMostFirstLabels = 12;
  const Space space = plan.info.states;
  std::vector<Term> terms(1);
  std::vector<int> graded, derived;
  for (std::int32_t v = 0; v < std::ssize(space); ++v) {
    if (is_graded(space[v])) (v < plan.own_variables ? graded : derived).push_back(v);
    if (is_graded(space[v]) || !plan.fits(v) || space[v].size > kMostFirstLabels) continue;
    for (Value label = 1; label < space[v].size; ++label)
      terms.push_back({{v, Factor::Kind::equals, label}});
  }
  const Outcomes initial = initial_states_of(model);
  const bool has_pairs = plan.affords_pairs && plan.most_order > 1 &&
                         graded.size() * (graded.size() - 1) / 2 <= 2 * plan.value_terms;
  std::ranges::move(quadratic_terms(space, graded, initial.state(0), has_pairs),
                    std::back_inserter(terms));
  if (!has_pairs)
    std::ranges::move(quadratic_terms(space, derived, initial.state(0), false),
                      std::back_inserter(terms));
  return terms;
}

class BellmanFit {
 public:
  BellmanFit(HdmrRun& run, const SweepPlan& plan, const BellmanSample& sample,
             const StageTables& tables)
      : run_(run),
        plan_(plan),
        tuning_(plan.tuning),
        sample_(sample),
        tables_(tables),
        low_(low_row(sample.rows)),
        roots_(roots_of_weights(sample.rows, low_.value, tuning_)),
        residual_(moments_of(sample.rows, &roots_, low_, &BellmanRow::residual)),
        spread_(moments_of(sample.rows, nullptr, low_, &BellmanRow::loss).deviation),
        design_(
            plan.info.states, sample.rows.deal(),
            [this](std::size_t row, std::span<Coordinate> state) {
              const Deal& deal = sample_.rows.deal();
              std::copy_n(&sample_.chunks[row / deal.block_size()]
                               .states[row % deal.block_size() * state.size()],
                          state.size(), state.begin());
              return PointWeights{roots_[deal.place(row)]};
            },
            tuning_.fit, [&run] { run.heartbeat(); }) {}

  double error() const { return residual_.deviation; }
  double spread() const { return spread_; }

  BellmanStep step(bool revise) {
    BellmanStep result{tables_.value, next_reach(), error(), spread_};
    const double centre = tables_.gate ? 0.0 : residual_.mean;
    const double size = std::hypot(residual_.deviation, residual_.mean - centre);
    if (size > 0.0) result.value = newton_step(result.reach, centre, size, revise);
    // No decision depends on this part of the offset, so it takes its whole step.
    if (plan_.info.discount < 1.0) result.value.offset += centre / (1.0 - plan_.info.discount);
    return result;
  }

 private:
  // V differs between states by about the loss's differences times the steps that they last.
  double next_reach() const {
    // Beyond it, the floats cannot tell a state's terms from their share of a step.
    constexpr double kMostReach = 1e5;
    const auto spread = [&](double BellmanRow::*member) {
      return moments_of(sample_.rows, &roots_, low_, member).deviation;
    };
    const double value = spread(&BellmanRow::value);
    const double loss = spread(&BellmanRow::loss);
    const double fitting =
        tuning_.reach_scale * (loss > 0.0 ? std::max(value / loss, 1.0) : HUGE_VAL);
    return std::max(tuning_.reach_scale,
                    std::min({tuning_.reach_growth * run_.state.reach, fitting, kMostReach}));
  }

  TermSum newton_step(double reach, double centre, double size, bool revise) {
    // In this unit the residuals lie within [-1, 1], but for a few.
    const double unit = 16 * size;
    std::vector<float> changes(roots_.size());
    std::vector<float> residuals(roots_.size());
    for (std::size_t row = 0; row < changes.size(); ++row) {
      const double residual = (sample_.rows.own()[row].residual - centre) / unit;
      changes[row] = static_cast<float>(tuning_.step_share * residual);
      residuals[row] = static_cast<float>(std::clamp(residual, -1.0, 1.0));
    }
    std::vector<double> weights(tables_.value.weights.begin(), tables_.value.weights.end());
    for (double& weight : weights) weight /= unit;

    const BellmanColumns columns(plan_, design_, sample_, reach, tables_.gate);
    LeastSquares fit(design_, columns, tables_.value.tree);
    fit.aim_at(changes);
    if (revise) {
      Growth growth = value_growth(plan_, sample_.rows.size(), sample_.rows.size());
      growth.fixed_terms = static_cast<int>(first_terms(run_.model, plan_).size());
      growth.most_terms += growth.fixed_terms;
      fit.revise(Dictionary(design_), residuals,
                 residual_.weight * std::pow(tuning_.step_share * size / unit, 2), growth, weights);
    }
    const Vector change = fit.solve();
    TermSum value{
        fit.terms(), {0.0F}, tables_.value.offset + (tables_.gate ? change[0] * unit : 0.0)};
    for (int t = 1; t < change.size(); ++t)
      value.weights.push_back(static_cast<float>((weights[t] + change[t]) * unit));
    return value;
  }

  HdmrRun& run_;
  const SweepPlan& plan_;
  const Tuning& tuning_;
  const BellmanSample& sample_;
  const StageTables& tables_;
  BellmanRow low_;
  std::vector<float> roots_;  // of this rank's rows
  Moments residual_;
  double spread_;
  Design design_;
};

}  // namespace

TermSum with_first_terms(const Model& model, const SweepPlan& plan, const TermSum& earlier) {
  std::vector<Term> terms = first_terms(model, plan);
  std::map<Term, std::size_t> places;
  const auto sorted = [](Term term) {
    std::ranges::sort(term);
    return term;
  };
  for (std::size_t t = 0; t < terms.size(); ++t) places[sorted(terms[t])] = t;
  std::vector<float> weights(terms.size(), 0.0F);
  for (std::size_t t = 1; t < earlier.weights.size(); ++t) {
    const Term& term = earlier.tree->terms()[t];
    if (!plan.suits_value(term)) continue;
    const auto [place, is_new] = places.emplace(sorted(term), terms.size());
    if (is_new) terms.push_back(term);
    weights.resize(terms.size(), 0.0F);
    weights[place->second] = earlier.weights[t];
  }
  return {std::make_shared<const TermTree>(std::move(terms)), std::move(weights), earlier.offset};
}

BellmanStep take_bellman_step(HdmrRun& run, const SweepPlan& plan, BellmanSample sample,
                              bool revise) {
  StageTables tables = run.state.sweep.policy.stages[0];
  BellmanFit fit(run, plan, sample, tables);
  // A value that meets the equation far worse than 0 would has led the chains beyond where it
  // holds. Damped steps would take many rounds to undo that, so it first shrinks.
  const double share = plan.tuning.reach_scale * fit.spread() / fit.error();
  if (!(share < 1.0) || share == 0.0) return fit.step(revise);
  for (float& weight : tables.value.weights) weight *= static_cast<float>(share);
  tables.value.offset *= share;
  for (BellmanRow& row : sample.rows.own())
    row = {share * row.value, row.loss, row.loss + share * (row.residual - row.loss)};
  BellmanStep step = BellmanFit(run, plan, sample, tables).step(revise);
  step.error = fit.error();
  return step;
}

}  // namespace hdmr_adp
