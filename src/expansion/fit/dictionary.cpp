#include "expansion/fit/dictionary.hpp"

#include <bit>
#include <cmath>
#include <numeric>
#include <optional>
#include <utility>

namespace hdmr_adp {
namespace {

std::vector<Value> quantile_knots(std::span<const std::int64_t> counts, Values seen, int most) {
  // Roots of the counts, so that the tails get knots too.
  double total = 0.0;
  for (const Value value : seen) total += std::sqrt(counts[value]);
  std::vector<Value> knots;
  double passed = 0.0;
  for (const Value value : seen) {
    if (std::ssize(seen) <= most || value == seen.back() ||
        passed >= total * std::ssize(knots) / most) {
      knots.push_back(value);
    }
    passed += std::sqrt(counts[value]);
  }
  return knots;
}

}  // namespace

Dictionary::Dictionary(const Design& design)
    : tuning_(design.tuning()), numeric_(design.numeric_cells()) {
  const Space space = design.space();
  const std::vector<std::int64_t> all_counts = design.cell_counts();
  std::span<const std::int64_t> cell_counts = all_counts;
  bins_.cell_offsets = cell_offsets(space);
  bins_.of_cell.assign(cell_counts.size(), -1);
  const double points =
      std::accumulate(cell_counts.begin(), cell_counts.begin() + space[0].size, 1.0);
  double binned = points;
  for (std::int32_t v = 0; v < std::ssize(space); ++v) {
    bins_.first_of_variable.push_back(bins_.count());
    const auto counts = cell_counts.first(space[v].size);
    cell_counts = cell_counts.subspan(space[v].size);
    std::vector<Value> seen;
    for (Value value = 0; value < space[v].size; ++value) {
      if (counts[value] > 0) seen.push_back(value);
    }
    lowest_.push_back(seen.empty() ? 0 : seen.front());
    highest_.push_back(seen.empty() ? 0 : seen.back());
    if (space[v].is_numeric()) {
      // The outermost numbers can be so far out that a penalty by their size would crush a term.
      lowest_.back() = value_holding(numeric_[v].means.front());
      highest_.back() = value_holding(numeric_[v].means.back());
    }
    if (seen.size() < 2) continue;
    if (space[v].is_numeric()) {
      add_numeric(v, counts, seen);
      binned += points;
    } else if (space[v].size == 2) {
      factors_.push_back({v, Factor::Kind::equals, 1});
      const Value rarer = counts[1] <= counts[0] ? 1 : 0;
      binned += add_bin(counts, rarer, rarer);
    } else if (space[v].ordered && tuning_.most_knots > 0) {
      for (const Value knot : quantile_knots(counts, seen, tuning_.most_knots)) {
        if (knot < seen.back()) factors_.push_back({v, Factor::Kind::above, knot});
        if (knot > seen.front()) factors_.push_back({v, Factor::Kind::below, knot});
      }
      Value lowest = 0;
      for (const Value highest : quantile_knots(counts, seen, design.most_bins())) {
        binned += add_bin(counts, std::exchange(lowest, highest + 1), highest);
      }
    } else {
      std::ranges::stable_sort(seen, [&](Value a, Value b) { return counts[a] > counts[b]; });
      seen.resize(std::min<std::size_t>(seen.size(), kMostIndicators));
      for (const Value value : seen) {
        factors_.push_back({v, Factor::Kind::equals, value});
        binned += add_bin(counts, value, value);
      }
    }
  }
  bins_.first_of_variable.push_back(bins_.count());
  std::ranges::replace(bins_.of_cell, -1, bins_.count());
  bins_.density = binned / points / bins_.count();
}

void Dictionary::add_numeric(int variable, std::span<const std::int64_t> counts, Values seen) {
  const NumericCells& cells = numeric_[variable];
  const auto add = [&](Factor::Kind kind, float knot) {
    factors_.push_back({variable, kind, value_holding(knot), cells.unit});
  };
  add(Factor::Kind::line, cells.middle);
  add(Factor::Kind::parabola, cells.middle);
  for (const Value cell : quantile_knots(counts, seen, std::max(1, tuning_.most_knots))) {
    if (cell == seen.back()) continue;
    const float knot = cells.edges[cell];
    add(Factor::Kind::above, knot);
    if (knot != cells.lowest) add(Factor::Kind::below, knot);
  }
  for (const Value cell : seen) {
    add_bin(counts, cell, cell);
    bins_.values.back() = (static_cast<double>(cells.means[cell]) - cells.middle) * cells.unit;
  }
}

std::vector<Term> Dictionary::additive_terms(std::size_t& coarsest) const {
  constexpr int kLevels = 8;
  std::array<std::vector<Term>, kLevels + 1> levels;
  for (auto first = factors_.begin(); first != factors_.end();) {
    const auto end = std::ranges::find_if(
        first, factors_.end(), [&](const Factor& own) { return own.variable != first->variable; });
    const auto is_rising = [](const Factor& own) { return own.kind == Factor::Kind::above; };
    // A knot's place from the middle one.
    int place = -static_cast<int>(std::count_if(first, end, is_rising)) / 2 - 1;
    std::optional<Value> knot;
    for (int rank = 0; first != end; ++first, ++rank) {
      if (!first->is_hinge() || first->is_smooth()) {
        levels[std::min<int>(kLevels, std::bit_width(static_cast<unsigned>(rank / kLevels)))]
            .push_back({*first});
        continue;
      }
      if (std::exchange(knot, first->knot) != first->knot) ++place;
      if (is_rising(*first) ? place < 0 : place > 0) continue;
      levels[kLevels - std::countr_zero(static_cast<unsigned>(place) | 1U << kLevels)].push_back(
          {*first});
    }
  }
  coarsest = levels[0].size();
  std::vector<Term> terms;
  for (std::vector<Term>& level : levels) std::ranges::move(level, std::back_inserter(terms));
  return terms;
}

double Dictionary::position_of(const Factor& hinge) const {
  if (!hinge.is_numeric()) return hinge.knot;
  return (static_cast<double>(float_in(hinge.knot)) - numeric_[hinge.variable].middle) * hinge.unit;
}

double Dictionary::add_bin(std::span<const std::int64_t> counts, Value lowest, Value highest) {
  const int offset = bins_.cell_offsets[bins_.first_of_variable.size() - 1];
  double points = 0.0;
  double total = 0.0;
  for (Value value = lowest; value <= highest; ++value) {
    bins_.of_cell[offset + value] = bins_.count();
    points += static_cast<double>(counts[value]);
    total += static_cast<double>(counts[value] * value);
  }
  bins_.values.push_back(total / points);
  return points;
}

double Dictionary::penalty_growth(const Factor& factor) const {
  if (!factor.is_hinge()) return tuning_.penalty_growth;
  const auto size_at = [&](Value end) { return std::abs(factor.at(end)); };
  const double reach =
      std::max({1.0F, size_at(lowest_[factor.variable]), size_at(highest_[factor.variable])});
  const double growth =
      factor.is_smooth() ? tuning_.penalty_per_smooth_factor : tuning_.penalty_growth;
  return growth * reach * reach;
}

double Dictionary::penalty(const Term& term) const {
  double penalty = tuning_.base_penalty;
  for (const Factor& factor : term) penalty *= penalty_growth(factor);
  return penalty;
}

}  // namespace hdmr_adp
