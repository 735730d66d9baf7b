#include "solve/hdmr/fit/disasters.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "core/space.hpp"

namespace hdmr_adp {
namespace {

struct OrdinaryTargets {
  bool holds(double target) const { return low <= target && target <= high; }

  double low, middle, high;
};

// Grows a range from the lower quartile, since disasters may be most of a sample, up to gaps that
// dwarf it.
OrdinaryTargets ordinary_targets(std::span<const double> targets, double gap) {
  constexpr std::size_t kCoreShare = 4;
  std::vector<double> sorted(targets.begin(), targets.end());
  std::ranges::sort(sorted);
  std::size_t low = sorted.size() / kCoreShare;
  std::size_t high = low;
  while (high - low + 1 < sorted.size()) {
    const double below = low > 0 ? sorted[low] - sorted[low - 1] : HUGE_VAL;
    const double above = high + 1 < sorted.size() ? sorted[high + 1] - sorted[high] : HUGE_VAL;
    const bool has_core = kCoreShare * (high - low + 1) >= sorted.size();
    if (has_core && std::min(below, above) > gap * (sorted[high] - sorted[low])) break;
    below < above ? --low : ++high;
  }
  return {sorted[low], sorted[(low + high) / 2], sorted[high]};
}

}  // namespace

std::vector<Disaster> take_out_disasters(const SweepPlan& plan, const StatePool& pool,
                                         std::span<const double> some, std::span<double> targets) {
  const ModelInfo& info = plan.info;
  const OrdinaryTargets ordinary = ordinary_targets(some, plan.tuning.disaster_gap);
  const VisitLayout layout(info);
  const std::vector<int> offsets = cell_offsets(info.states);
  const Deal& deal = pool.states.deal();
  std::vector<Coordinate> state(info.states.size());
  const auto for_own_cells = [&](bool of_ordinary, const auto& visit) {
    for (const Chunk& block : deal.own_blocks()) {
      for (std::size_t row = block.first; row < block.first + block.size; ++row) {
        if (ordinary.holds(targets[deal.place(row)]) != of_ordinary) continue;
        layout.unpack_state(pool.states.at(row), 0, state);
        for (int v = 0; v < std::ssize(state); ++v) {
          if (!info.states[v].is_numeric() && plan.fits(v)) visit(row, v, offsets[v] + state[v]);
        }
      }
    }
  };
  std::vector<std::uint8_t> seen_ordinarily(offsets.back(), 0);
  for_own_cells(true, [&](std::size_t, int, int cell) { seen_ordinarily[cell] = 1; });
  deal.comm().merge(std::span(seen_ordinarily));
  struct Sighting {
    std::size_t row;
    Factor mark;
    double target;
  };
  std::vector<Sighting> sightings;
  for_own_cells(false, [&](std::size_t row, int v, int cell) {
    if (seen_ordinarily[cell] == 0)
      sightings.push_back(
          {row, {v, Factor::Kind::equals, static_cast<Value>(state[v])}, targets[deal.place(row)]});
  });
  sightings = deal.comm().all_gather(std::span<const Sighting>(sightings));
  std::ranges::sort(sightings, {}, &Sighting::row);
  std::map<Factor, std::vector<std::size_t>> rows_of;
  std::map<std::size_t, double> left;  // of those rows' targets
  for (const auto& [row, mark, target] : sightings) {
    rows_of[mark].push_back(row);
    left[row] = target;
  }

  // The commonest mark first, since others may only keep it company.
  std::vector<std::pair<Factor, std::vector<std::size_t>>> marks(rows_of.begin(), rows_of.end());
  std::ranges::stable_sort(marks, std::greater(),
                           [](const auto& mark) { return mark.second.size(); });
  const double spread = ordinary.high - ordinary.low;
  std::vector<Disaster> disasters;
  std::vector<double> excesses;
  for (const auto& [factor, rows] : marks) {
    excesses.clear();
    for (const std::size_t row : rows) excesses.push_back(left[row] - ordinary.middle);
    // The smallest, as in larger ones several disasters have met.
    const double least = std::ranges::min(excesses, {}, [](double x) { return std::abs(x); });
    std::erase_if(excesses, [&](double excess) { return excess / least > 1.5; });
    if (std::abs(least) <= 2 * spread) continue;
    const double loss = std::accumulate(excesses.begin(), excesses.end(), 0.0) / excesses.size();
    for (const std::size_t row : rows) left[row] -= loss;
    disasters.push_back({{factor}, loss});
  }
  for (const auto& [row, target] : left) {
    if (deal.owns(row)) targets[deal.place(row)] = target;
  }
  return disasters;
}

void put_back_disasters(std::span<const Disaster> disasters, TermSum& sum) {
  if (disasters.empty()) return;
  std::vector<Term> terms = sum.tree->terms();
  for (const Disaster& disaster : disasters) {
    const std::size_t place = std::ranges::find(terms, disaster.term) - terms.begin();
    if (place == terms.size()) {
      terms.push_back(disaster.term);
      sum.weights.push_back(0.0F);
    }
    sum.weights[place] = static_cast<float>(sum.weights[place] + disaster.loss);
  }
  if (terms.size() > sum.tree->terms().size())
    sum.tree = std::make_shared<const TermTree>(std::move(terms));
}

}  // namespace hdmr_adp
