#include "solve/hdmr/bellman_fit.hpp"

#include <cmath>
#include <numeric>

#include "expansion/fit/candidates.hpp"
#include "expansion/fit/dense_products.hpp"
#include "expansion/fit/normal_equations.hpp"
#include "expansion/sparse/factor_rows.hpp"
#include "expansion/sparse/quadratic_terms.hpp"
#include "model/validation.hpp"

namespace hdmr_adp {
namespace {

using BellmanRow = BellmanSample::Row;
using BellmanRows = Dealt<BellmanRow>;
constexpr int kBlocksInChunk = kMostChunkRows / kLanes;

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

// A row near the low quantile of the values.
BellmanRow low_row(const BellmanRows& rows, const Tuning& tuning) {
  constexpr std::size_t kRowsMeasured = 4093;  // a prime, so that they come from all slots
  std::vector<BellmanRow> some = rows.gather(spaced_items(kRowsMeasured, rows.size()));
  const auto low =
      some.begin() + static_cast<std::ptrdiff_t>(tuning.low_quantile * (kRowsMeasured - 1));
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
          std::sqrt(std::max(0.0, squares - sum * sum / weight) / weight)};
}

// For each term t, where `rows` are its factors: visit(t, its product).
template <class Visit>
[[gnu::always_inline]] inline void for_each_product(const TermTree& tree, const FloatPack* rows,
                                                    const Visit& visit) {
  std::array<LaneRow, kMaxTermOrder + 1> path;
  path[0].fill(1.0F);
  for (const TermTree::Node& node : std::span(tree.nodes()).subspan(1)) {
    LaneRow& product = path[node.depth];
    for (int p = 0; p < kPacks; ++p)
      packs(product)[p] = packs(path[node.depth - 1])[p] * rows[node.factor * kPacks + p];
    if (node.term >= 0) visit(node.term, product);
  }
}

// here = phi;  column = scale * phi
HDMR_ADP_VECTORISED
void start_columns(const TermTree& tree, const FloatPack* rows, const LaneRow& scale, LaneRow* here,
                   LaneRow* columns) {
  for_each_product(tree, rows, [&](int term, const LaneRow& product) {
    here[term] = product;
    for (int p = 0; p < kPacks; ++p)
      packs(columns[term * kBlocksInChunk])[p] = packs(scale)[p] * packs(product)[p];
  });
}

// column += scale * (phi - phi'). The difference comes first, since it is often exactly 0.
HDMR_ADP_VECTORISED
void add_differences(const TermTree& tree, const FloatPack* rows, const LaneRow& scale,
                     const LaneRow* here, LaneRow* columns) {
  for_each_product(tree, rows, [&](int term, const LaneRow& product) {
    for (int p = 0; p < kPacks; ++p) {
      packs(columns[term * kBlocksInChunk])[p] +=
          packs(scale)[p] * (packs(here[term])[p] - packs(product)[p]);
    }
  });
}

// Normal equations whose columns are centred, so that the constant stands apart, and have length 1.
struct StandardEquations {
  // From the products of the constant, the other columns and last the target.
  StandardEquations(Matrix products, double ridge) {
    constexpr double kRounding = 1e-5;  // of the products, relative to a column's whole square
    const auto count = static_cast<int>(products.rows()) - 1;
    const Vector rounding = kRounding * products.diagonal();
    const Vector sums = products.col(0);
    for (int i = 1; i <= count; ++i)
      products.row(i).head(i + 1) -= sums[i] / sums[0] * sums.head(i + 1);
    scales = (products.diagonal() + rounding).head(count).unaryExpr([](double squares) {
      return squares > 0.0 ? 1 / std::sqrt(squares) : 1.0;
    });
    gram = scales.asDiagonal() * products.topLeftCorner(count, count) * scales.asDiagonal();
    gram.diagonal().setConstant(1 + ridge);
    projections = scales.cwiseProduct(products.row(count).head(count).transpose());
    squared_target = products(count, count);
  }

  Vector column(int index) const {
    Vector whole = gram.col(index);
    whole.head(index) = gram.row(index).head(index);
    return whole;
  }

  Matrix gram;  // valid up to the diagonal
  Vector scales, projections;
  double squared_target;
};

class BellmanFit {
 public:
  BellmanFit(HdmrRun& run, const SweepPlan& plan, const BellmanSample& sample)
      : run_(run),
        plan_(plan),
        tuning_(plan.tuning),
        info_(run.model.info()),
        sample_(sample),
        old_(run.state.sweep.policy.stages[0].value),
        low_(low_row(sample.rows, tuning_)),
        roots_(roots_of_weights(sample.rows, low_.value, tuning_)),
        residual_(moments_of(sample.rows, &roots_, low_, &BellmanRow::residual)),
        loss_spread_(moments_of(sample.rows, &roots_, low_, &BellmanRow::loss).deviation),
        reach_(next_reach()),
        design_(
            info_.states, sample.rows.deal(),
            [this](std::size_t row, std::span<Coordinate> state) {
              const Deal& deal = sample_.rows.deal();
              std::copy_n(&sample_.chunks[row / deal.block_size()]
                               .states[row % deal.block_size() * state.size()],
                          state.size(), state.begin());
              return PointWeights{roots_[deal.place(row)]};
            },
            tuning_.fit, [&run] { run.heartbeat(); }) {}

  BellmanStep step(bool revise) {
    BellmanStep result{old_, reach_, residual_.deviation,
                       moments_of(sample_.rows, nullptr, low_, &BellmanRow::loss).deviation};
    if (residual_.deviation > 0.0) result.value = newton_step(revise);
    // No decision depends on the offset, so it takes its whole step.
    if (info_.discount < 1.0) result.value.offset += residual_.mean / (1.0 - info_.discount);
    return result;
  }

 private:
  // V differs between states by about the loss's differences times the steps that they last.
  double next_reach() const {
    const double value_spread =
        moments_of(sample_.rows, &roots_, low_, &BellmanRow::value).deviation;
    const double fitting =
        loss_spread_ > 0.0 ? tuning_.reach_scale * value_spread / loss_spread_ : HUGE_VAL;
    return std::max(tuning_.least_reach, std::min({tuning_.reach_growth * run_.state.reach, fitting,
                                                   tuning_.most_reach}));
  }

  double scaled_residual(std::size_t row) const {
    return (sample_.rows.own()[row].residual - residual_.mean) / residual_.deviation;
  }

  std::vector<Term> offered_terms() const {
    constexpr double kClippedDeviations = 16;
    std::vector<float> residuals(roots_.size());
    for (std::size_t row = 0; row < residuals.size(); ++row) {
      residuals[row] =
          static_cast<float>(std::clamp(scaled_residual(row) / kClippedDeviations, -1.0, 1.0));
    }
    const Dictionary dictionary(design_);
    const auto allowed = [this](const Term& term) {
      return std::ssize(term) <= run_.options.max_order && degree_of(term) <= tuning_.most_degree;
    };
    const auto count =
        static_cast<std::size_t>(tuning_.round_short_list_share * plan_.value_terms) +
        tuning_.spare_terms;
    return propose_terms(design_, dictionary, old_.tree->terms(), residuals, count,
                         run_.options.max_order, allowed);
  }

  // A column for each term, that of the constant being the gain's, and then one for the residual.
  void fill_columns(const TermTree& tree, const Design::Chunk& chunk, LaneRow* columns) {
    const std::size_t terms = tree.terms().size();
    const auto discount = static_cast<float>(info_.discount);
    const auto decay = static_cast<float>(1 / reach_ + 1 - info_.discount);
    here_.resize(terms);
    std::vector<LaneVariable> state(info_.states.size());
    std::size_t started = kBlocksInChunk;
    const auto add_scenario = [&](std::size_t block, const LaneRow& weights,
                                  std::span<const LaneVariable> next) {
      const float* roots = &chunk.roots[block * kLanes];
      LaneRow scale;
      if (std::exchange(started, block) != block) {
        for (std::size_t v = 0; v < state.size(); ++v)
          state[v].values = chunk.values_of(v) + block * kLanes;
        for (int lane = 0; lane < kLanes; ++lane) {
          scale[lane] = decay * roots[lane];
          columns[block][lane] = roots[lane];
          columns[terms * kBlocksInChunk + block][lane] =
              roots[lane] *
              static_cast<float>(scaled_residual(chunk.first_place + block * kLanes + lane));
        }
        start_columns(tree, factor_rows(tree.factors(), {}, state).means, scale, here_.data(),
                      columns + block);
      }
      for (int lane = 0; lane < kLanes; ++lane)
        scale[lane] = discount * roots[lane] * weights[lane];
      add_differences(tree, factor_rows(tree.factors(), {}, next).means, scale, here_.data(),
                      columns + block);
    };
    sample_.chunks[chunk.index].forecasts.for_each_scenario(info_, add_scenario);
  }

  StandardEquations equations_of(const TermTree& tree) {
    const auto columns = static_cast<int>(tree.terms().size()) + 1;
    return {dense_products(design_, columns,
                           [&](const Design::Chunk& chunk, float* values) {
                             fill_columns(tree, chunk, reinterpret_cast<LaneRow*>(values));
                           }),
            tuning_.step_ridge};
  }

  SelectionRule selection_rule(const StandardEquations& standard) const {
    const double least_gain = tuning_.fit.chance_gain * standard.squared_target /
                              static_cast<double>(sample_.rows.size());
    const std::size_t fixed =
        std::min(old_.weights.size(),
                 first_value(run_.model, tuning_, run_.options.max_order).weights.size());
    return {least_gain, least_gain * tuning_.fit.share_to_stay, plan_.value_terms + fixed,
            static_cast<std::size_t>(tuning_.fit.contested_share * plan_.value_terms) + 1,
            static_cast<int>(fixed)};
  }

  TermSum newton_step(bool revise) {
    std::vector<Term> terms = old_.tree->terms();
    const auto old_count = static_cast<int>(terms.size());
    if (revise) std::ranges::move(offered_terms(), std::back_inserter(terms));
    const TermTree offered(std::move(terms));
    const StandardEquations standard = equations_of(offered);
    const auto count = static_cast<int>(offered.terms().size());
    const Vector units = standard.scales * residual_.deviation;
    Vector weights = Vector::Zero(count);
    for (int t = 1; t < old_count; ++t) weights[t] = old_.weights[t] / units[t];

    NormalEquations equations(dealt_symmetric(standard.gram, old_count, run_.comm()));
    std::vector<int> kept(old_count);
    std::iota(kept.begin(), kept.end(), 0);
    if (revise) {
      kept = equations.select(dealt_symmetric(standard.gram, count, run_.comm()),
                              standard.projections, weights, selection_rule(standard));
    }

    // A term that is dropped leaves at once, and those that stay make up for it in full.
    Vector change = -weights;
    for (const int t : kept) change[t] = 0.0;
    Vector wanted = tuning_.step_share * standard.projections;
    for (int t = 1; t < old_count; ++t) {
      if (change[t] != 0.0) wanted -= change[t] * standard.column(t);
    }
    const Vector solution = equations.solve(picked(wanted, kept));

    TermSum value{nullptr, {}, old_.offset};
    std::vector<Term> chosen;
    for (int k = 0; k < solution.size(); ++k) {
      const int t = kept[k];
      change[t] = t == 0 ? 0.0 : solution[k];
      chosen.push_back(offered.terms()[t]);
      value.weights.push_back(static_cast<float>((weights[t] + change[t]) * units[t]));
    }
    value.tree = revise ? std::make_shared<const TermTree>(std::move(chosen)) : old_.tree;
    return value;
  }

  HdmrRun& run_;
  const SweepPlan& plan_;
  const Tuning& tuning_;
  const ModelInfo& info_;
  const BellmanSample& sample_;
  const TermSum& old_;
  BellmanRow low_;
  std::vector<float> roots_;  // of this rank's rows
  Moments residual_;
  double loss_spread_;
  double reach_;
  Design design_;
  std::vector<LaneRow> here_;
};

}  // namespace

TermSum first_value(const Model& model, const Tuning& tuning, int max_order) {
  constexpr Value kMostFirstLabels = 12;
  const Space space = model.info().states;
  std::vector<Term> terms(1);
  std::vector<int> graded;
  for (std::int32_t v = 0; v < std::ssize(space); ++v) {
    for (Value label = 1;
         !is_graded(space[v]) && space[v].size <= kMostFirstLabels && label < space[v].size;
         ++label)
      terms.push_back({{v, Factor::Kind::equals, label}});
    if (is_graded(space[v])) graded.push_back(v);
  }
  std::ranges::move(quadratic_terms(space, graded, initial_states_of(model).state(0),
                                    max_order > 1 ? tuning.most_paired_variables : 0),
                    std::back_inserter(terms));
  std::vector<float> weights(terms.size(), 0.0F);
  return {std::make_shared<const TermTree>(std::move(terms)), std::move(weights)};
}

BellmanStep take_bellman_step(HdmrRun& run, const SweepPlan& plan, const BellmanSample& sample,
                              bool revise) {
  return BellmanFit(run, plan, sample).step(revise);
}

}  // namespace hdmr_adp
