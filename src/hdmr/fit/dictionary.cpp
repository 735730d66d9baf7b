#include "hdmr/fit/dictionary.hpp"

#include <cmath>

#include "hdmr/tune.hpp"

namespace hdmr_adp {
namespace {

const int kMostKnots = tune("knots", 16);
constexpr std::size_t kMostIndicators = 256;  // of one variable
const double kBasePenalty = tune("ridge", 0.01);
const double kPenaltyPerIndicator = tune("gi", 1.0);
const double kPenaltyPerHinge = tune("gh", 2.0);

std::vector<Value> quantile_knots(std::span<const std::int64_t> counts, Values seen) {
  // Roots of the counts, so that the tails get knots too.
  double total = 0.0;
  for (const Value value : seen) total += std::sqrt(counts[value]);
  std::vector<Value> knots;
  double passed = 0.0;
  for (const Value value : seen) {
    if (std::ssize(seen) <= kMostKnots || value == seen.back() ||
        passed >= total * std::ssize(knots) / kMostKnots) {
      knots.push_back(value);
    }
    passed += std::sqrt(counts[value]);
  }
  return knots;
}

}  // namespace

Dictionary::Dictionary(Space space, std::span<const std::int64_t> cell_counts) {
  for (std::int32_t v = 0; v < std::ssize(space); ++v) {
    const auto counts = cell_counts.first(space[v].size);
    cell_counts = cell_counts.subspan(space[v].size);
    std::vector<Value> seen;
    for (Value value = 0; value < space[v].size; ++value) {
      if (counts[value] > 0) seen.push_back(value);
    }
    lowest_.push_back(seen.empty() ? 0 : seen.front());
    highest_.push_back(seen.empty() ? 0 : seen.back());
    if (seen.size() < 2) continue;
    if (space[v].size == 2) {
      factors_.push_back({v, Factor::Kind::equals, 1});
    } else if (space[v].ordered && tune("smooth", 1) > 0) {
      for (const Value knot : quantile_knots(counts, seen)) {
        if (knot < seen.back()) factors_.push_back({v, Factor::Kind::above, knot});
        if (knot > seen.front()) factors_.push_back({v, Factor::Kind::below, knot});
      }
    } else {
      std::ranges::stable_sort(seen, [&](Value a, Value b) { return counts[a] > counts[b]; });
      seen.resize(std::min(seen.size(), kMostIndicators));
      for (const Value value : seen) factors_.push_back({v, Factor::Kind::equals, value});
    }
  }
}

double Dictionary::penalty_growth(const Factor& factor) const {
  if (!factor.is_hinge()) return kPenaltyPerIndicator;
  const double reach =
      std::max({1.0F, factor.at(lowest_[factor.variable]), factor.at(highest_[factor.variable])});
  return kPenaltyPerHinge * reach * reach;
}

double Dictionary::penalty(const Term& term) const {
  double penalty = kBasePenalty;
  for (const Factor& factor : term) penalty *= penalty_growth(factor);
  return penalty;
}

}  // namespace hdmr_adp
