#include "expansion/sparse/term_sum.hpp"

#include <cmath>
#include <utility>

#include "expansion/sparse/merged_lanes.hpp"

namespace hdmr_adp {
namespace {

using HornerStep = TermSumEvaluator::Step;

// The expected values of hinges of one kind on one variable, in one pass over its values:
// with h_k = max(x - k, 0),  E h_k = E h_k+1 + P(x > k)  and  E h_k^2 = E h_k+1^2 + E h_k+1 + E
// h_k, and likewise from below.
HDMR_ADP_VECTORISED
void expected_hinges(std::span<const Factor> hinges, const LaneVariable& variable, LaneRow* rows) {
  const bool above = hinges[0].rises();
  const bool squared = hinges[0].is_squared();
  const int count = static_cast<int>(hinges.size());
  LaneRow tail{};
  LaneRow expected{};
  LaneRow expected_square{};
  Value knot = above ? variable.size - 1 : 0;
  for (int done = 0; done < count; ++done) {
    const int index = above ? count - 1 - done : done;
    for (; knot != hinges[index].knot; knot += above ? -1 : 1) {
      for (int p = 0; p < kPacks; ++p) {
        packs(tail)[p] += packs(variable.probabilities[knot])[p];
        if (squared) packs(expected_square)[p] += 2.0F * packs(expected)[p] + packs(tail)[p];
        packs(expected)[p] += packs(tail)[p];
      }
    }
    rows[index] = squared ? expected_square : expected;
  }
}

// All the factors on one variable whose values are certain.
HDMR_ADP_VECTORISED
void certain_factors(std::span<const Factor> factors, const Value* values, LaneRow* rows,
                     std::uint8_t* live) {
  LaneRow row;
  Value lowest = values[0];
  Value highest = values[0];
  for (int lane = 0; lane < kLanes; ++lane) {
    row[lane] = static_cast<float>(values[lane]);
    lowest = std::min(lowest, values[lane]);
    highest = std::max(highest, values[lane]);
  }
  const FloatPack zero{};
  const FloatPack one = zero + 1.0F;
  const FloatPack* x = packs(row);
  for (const Factor& factor : factors) {
    const auto knot = static_cast<float>(factor.knot);
    FloatPack* out = packs(*rows++);
    if (factor.kind == Factor::Kind::equals) {
      for (int p = 0; p < kPacks; ++p) out[p] = x[p] == knot ? one : zero;
      *live++ = lowest <= factor.knot && factor.knot <= highest;
    } else if (factor.kind == Factor::Kind::differs) {
      for (int p = 0; p < kPacks; ++p) out[p] = x[p] == knot ? zero : one;
      *live++ = lowest != factor.knot || highest != factor.knot;
    } else {
      const float slope = factor.rises() ? 1.0F : -1.0F;
      for (int p = 0; p < kPacks; ++p) {
        const FloatPack line = slope * (x[p] - knot);
        const FloatPack hinge = line > zero ? line : zero;
        out[p] = factor.is_squared() ? hinge * hinge : hinge;
      }
      *live++ = factor.rises() ? highest > factor.knot : lowest < factor.knot;
    }
  }
}

template <bool kSquared>
[[gnu::always_inline]] inline void mean_over_points(const Factor& factor,
                                                    const LaneVariable& variable, LaneRow& out) {
  const float slope = factor.rises() ? factor.unit : -factor.unit;
  const float knot = float_in(factor.knot);
  const FloatPack least = FloatPack{} + (factor.is_smooth() ? -HUGE_VALF : 0.0F);
  FloatPack total[kPacks] = {};
  for (int point = 0; point < variable.size; ++point) {
    const FloatPack* x = packs(variable.probabilities[2 * point]);
    const FloatPack* probability = packs(variable.probabilities[2 * point + 1]);
    for (int p = 0; p < kPacks; ++p) {
      const FloatPack line = slope * (x[p] - knot);
      const FloatPack hinge = line > least ? line : least;
      total[p] += probability[p] * (kSquared ? hinge * hinge : hinge);
    }
  }
  for (int p = 0; p < kPacks; ++p) packs(out)[p] = total[p];
}

HDMR_ADP_VECTORISED
void expected_numeric(const Factor& factor, const LaneVariable& variable, LaneRow& out) {
  factor.is_squared() ? mean_over_points<true>(factor, variable, out)
                      : mean_over_points<false>(factor, variable, out);
}

// Every factor on a two-valued variable, and every indicator, is linear in one probability.
HDMR_ADP_VECTORISED
bool expected_linear(const LaneRow& probability, float if_not, float if_so, LaneRow& out) {
  int any = 0;
  for (int lane = 0; lane < kLanes; ++lane) {
    const float value = if_not + (if_so - if_not) * probability[lane];
    any |= static_cast<int>(value != 0.0F);
    out[lane] = value;
  }
  return any != 0;
}

// Multiplying by zero changes no bit of the total, so a dead factor's subtree can be skipped.
HDMR_ADP_VECTORISED
void run_horner(std::span<const HornerStep> program, float root_weight, const LaneRow* rows,
                const std::uint8_t* live, LaneRow& out) {
  std::array<LaneRow, kMaxTermOrder> stack;
  LaneRow* top = stack.data();
  FloatPack total[kPacks];
  for (FloatPack& pack : total) pack = FloatPack{} + root_weight;
  const HornerStep* const end = program.data() + program.size();
  for (const HornerStep* step = program.data(); step != end; ++step) {
    const FloatPack* row = packs(rows[step->factor]);
    const float weight = step->weight;
    if (step->kind == HornerStep::Kind::leaf) {
      for (int p = 0; p < kPacks; ++p) total[p] += weight * row[p];
    } else if (step->kind == HornerStep::Kind::close) {
      --top;
      for (int p = 0; p < kPacks; ++p) total[p] = packs(*top)[p] + total[p] * row[p];
    } else if (live[step->factor] != 0) {
      for (int p = 0; p < kPacks; ++p) {
        packs(*top)[p] = total[p];
        total[p] = FloatPack{} + weight;
      }
      ++top;
    } else {
      step += step->to_close;
    }
  }
  for (int p = 0; p < kPacks; ++p) packs(out)[p] = total[p];
}

}  // namespace

double TermSum::at(Values point) const {
  std::vector<Value> extended(point.begin(), point.end());
  extended.resize(point.size() + merges.size());
  extend_point(merges, extended);
  double total = offset;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    total += weights[i] * term_at(tree->terms()[i], extended);
  }
  return total;
}

TermSum zero_sum() { return {std::make_shared<const TermTree>(std::vector<Term>(1)), {0.0F}}; }

TermSumEvaluator::TermSumEvaluator(const TermSum& sum)
    : factors_(sum.tree->factors()), merges_(sum.merges) {
  const int root_term = sum.tree->nodes()[0].term;
  if (root_term >= 0) root_weight_ = sum.weights[root_term];
  compile(sum, 0);
}

void TermSumEvaluator::compile(const TermSum& sum, int node) {
  const auto& nodes = sum.tree->nodes();
  // Leaves come first, since runs of one kind of step are easy on the branch predictor.
  for (const bool leaves : {true, false}) {
    for (int child = node + 1; child < nodes[node].end; child = nodes[child].end) {
      if ((nodes[child].end == child + 1) != leaves) continue;
      const float weight = nodes[child].term >= 0 ? sum.weights[nodes[child].term] : 0.0F;
      const std::size_t opened = program_.size();
      program_.push_back(
          {leaves ? Step::Kind::leaf : Step::Kind::open, nodes[child].factor, weight, 0});
      if (leaves) continue;
      compile(sum, child);
      program_[opened].to_close = static_cast<std::int32_t>(program_.size() - opened);
      program_.push_back({Step::Kind::close, nodes[child].factor, 0.0F, 0});
    }
  }
}

FactorRows factor_rows(std::span<const Factor> factors, std::span<const MergedCoordinate> merges,
                       std::span<const LaneVariable> variables) {
  // Shared by all stages, so that they stay in cache.
  thread_local std::vector<LaneRow> row_store;
  thread_local std::vector<std::uint8_t> live_store;
  if (row_store.size() < factors.size()) {
    row_store.resize(factors.size());
    live_store.resize(factors.size());
  }
  LaneRow* const rows = row_store.data();
  std::uint8_t* const live = live_store.data();
  std::size_t i = 0;
  for (; i < factors.size() && factors[i].variable < std::ssize(variables); ++i) {
    const Factor& factor = factors[i];
    const LaneVariable& variable = variables[factor.variable];
    if (factor.is_numeric()) {
      variable.values != nullptr ? factor_values(factor, variable.values, kLanes, rows[i].data())
                                 : expected_numeric(factor, variable, rows[i]);
      live[i] = 1;
    } else if (variable.values != nullptr) {
      const std::size_t first = i;
      while (i + 1 < factors.size() && factors[i + 1].variable == factor.variable) ++i;
      certain_factors(factors.subspan(first, i + 1 - first), variable.values, &rows[first],
                      &live[first]);
    } else if (variable.size == 2) {
      live[i] = expected_linear(variable.probabilities[0], factor.at(0), factor.at(1), rows[i]);
    } else if (!factor.is_hinge()) {
      const float if_so = factor.at(factor.knot);
      live[i] = expected_linear(variable.probabilities[factor.knot], 1 - if_so, if_so, rows[i]);
    } else {
      const std::size_t first = i;
      while (i + 1 < factors.size() && factors[i + 1].variable == factor.variable &&
             factors[i + 1].kind == factor.kind) {
        ++i;
      }
      expected_hinges(factors.subspan(first, i + 1 - first), variable, &rows[first]);
      std::fill(&live[first], &live[i] + 1, 1);
    }
  }
  thread_local MergedLanes merged;
  merged.forget();
  for (int selected = -1; i < factors.size(); ++i) {
    if (std::exchange(selected, factors[i].variable) != factors[i].variable) {
      merged.select(merges[selected - variables.size()], variables);
    }
    live[i] = merged.expected_hinge(factors[i], rows[i]);
  }
  return {rows, live};
}

void TermSumEvaluator::evaluate(std::span<const LaneVariable> variables, LaneRow& out) const {
  const auto [rows, live] = factor_rows(factors_, merges_, variables);
  run_horner(program_, root_weight_, rows, live, out);
}

}  // namespace hdmr_adp
