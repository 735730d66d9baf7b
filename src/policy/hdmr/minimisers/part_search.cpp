#include "policy/hdmr/minimisers/part_search.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "core/profile.hpp"
#include "core/work.hpp"
#include "model/validation.hpp"

namespace hdmr_adp {

PartSearch::PartSearch(Stepper& stepper, const Parts& parts, int rounds)
    : stepper_(stepper),
      info_(stepper.info()),
      parts_(parts),
      rounds_(rounds),
      offsets_(cell_offsets(info_.actions)),
      block_(info_),
      changes_(offsets_.back()),
      takers_(offsets_.back()),
      chosen_(kLanes * info_.actions.size()),
      table_(offsets_.back()) {
  for (std::size_t v = 0; v < info_.actions.size(); ++v)
    defaults_.push_back(offsets_[v] + info_.actions[v].default_value);
}

double PartSearch::table_at(int cell, int lane) const {
  if ((forecast_.feasible[cell] >> lane & 1) == 0) return HUGE_VAL;
  return forecast_.extra_losses[cell][lane] + info_.discount * changes_[cell][lane];
}

double PartSearch::usage_at(std::size_t row, int cell, int lane) const {
  return forecast_.usages[row * table_.size() + cell][lane];
}

bool PartSearch::take_offers(int lane) {
  std::ranges::sort(offers_, [](const Offer& a, const Offer& b) {
    return std::tie(b.worth, a.cell) < std::tie(a.worth, b.cell);
  });
  for (const auto& [worth, variable, cell] : offers_) {
    const int held = choice_[variable];
    const auto more = [&, cell = cell](std::size_t row) {
      return usage_at(row, cell, lane) - usage_at(row, held, lane);
    };
    bool fits = table_[cell] < table_[held];
    for (std::size_t row = 0; fits && row < slacks_.size(); ++row)
      fits = more(row) <= std::max(slacks_[row], 0.0);
    if (!fits) continue;
    for (std::size_t row = 0; row < slacks_.size(); ++row) slacks_[row] -= more(row);
    choice_[variable] = cell;
  }
  int* const chosen = &chosen_[lane * choice_.size()];
  if (std::equal(choice_.begin(), choice_.end(), chosen)) return false;
  std::ranges::copy(choice_, chosen);
  return true;
}

// Changes that each pay alone may not pay together. With inertia, only those are made that gain at
// least that share of the largest gain.
bool PartSearch::choose(int lane, double inertia) {
  constexpr double kFreeShare = 1e-12;
  const int* const chosen = &chosen_[lane * defaults_.size()];
  for (int cell = 0; cell < std::ssize(table_); ++cell) table_[cell] = table_at(cell, lane);
  slacks_.resize(forecast_.slacks.size());
  for (std::size_t row = 0; row < slacks_.size(); ++row) slacks_[row] = forecast_.slacks[row][lane];
  if (inertia > 0.0) {
    double least = HUGE_VAL;  // what a chosen value gains at least, which another must displace
    double most = 0.0;
    for (int v = 0; v < std::ssize(defaults_); ++v) {
      if (!slacks_.empty() && chosen[v] != defaults_[v])
        least = std::min(least, -table_[chosen[v]]);
    }
    for (int v = 0; v < std::ssize(defaults_); ++v) {
      const double displaced =
          chosen[v] == defaults_[v] && least < HUGE_VAL ? std::max(least, 0.0) : 0.0;
      most = std::max(most, table_[chosen[v]] - displaced -
                                *std::min_element(&table_[offsets_[v]],
                                                  &table_[offsets_[v]] + info_.actions[v].size));
    }
    for (int v = 0; v < std::ssize(defaults_); ++v)
      table_[chosen[v]] -= inertia * most / (slacks_.empty() ? 1 : 2);
  }
  choice_ = defaults_;
  offers_.clear();
  for (int v = 0; v < std::ssize(defaults_); ++v) {
    for (int cell = offsets_[v]; cell < offsets_[v + 1]; ++cell) {
      if (!(table_[cell] < table_[choice_[v]])) continue;
      if (slacks_.empty()) {
        choice_[v] = cell;
        continue;
      }
      double share = kFreeShare;
      for (std::size_t row = 0; row < slacks_.size(); ++row)
        share += std::max(usage_at(row, cell, lane), 0.0) / std::max(slacks_[row], kFreeShare);
      offers_.push_back({(table_[defaults_[v]] - table_[cell]) / share, v, cell});
    }
  }
  return take_offers(lane);
}

std::uint64_t PartSearch::minimise(const Query& query, Coordinates states, const Minima& out) {
  const NextValue& next = query.next;
  const std::span<double> losses = out.losses;
  const std::span<Coordinate> actions = out.actions;
  if (!next.sum.merges.empty()) return 0;
  const std::size_t width = defaults_.size();
  const int lanes = block_.count = static_cast<int>(losses.size());
  for (int lane = 0; lane < lanes; ++lane) {
    put_lane(block_.states, lane, states.subspan(lane * info_.states.size(), info_.states.size()));
    chosen_[lane * width] = -1;
  }
  stepper_.forecast_alternatives(block_, forecast_);
  const TermVariants& variants = next.variants(parts_.variants);
  LaneRow mean{};
  variants.evaluate(forecast_.distributions, lanes, mean, changes_);

  std::ranges::fill(losses, HUGE_VAL);
  const bool is_additive = std::ranges::all_of(next.sum.tree->terms(),
                                               [](const Term& term) { return term.size() <= 1; });
  std::uint64_t moving = ~std::uint64_t{0};
  for (int round = 0; round < (is_additive ? 1 : rounds_); ++round) {
    const double inertia = round == 0 ? 0.0 : 1.0 - std::exp2(-round);
    for (int lane = 0; lane < kLanes; ++lane) {
      const std::uint64_t bit = std::uint64_t{1} << lane;
      if (lane >= lanes || ((moving & bit) != 0 && !choose(lane, inertia))) moving &= ~bit;
    }
    if (moving == 0) break;
    std::ranges::fill(takers_, 0);
    for (std::size_t i = 0; i < lanes * width; ++i)
      takers_[chosen_[i]] |= std::uint64_t{1} << i / width;
    variants.evaluate_around(takers_, lanes, mean, changes_);
    for (int lane = 0; lane < lanes; ++lane) {
      const std::span<const int> chosen = std::span(chosen_).subspan(lane * width, width);
      double loss = forecast_.common_loss[lane];
      for (const int cell : chosen) loss += forecast_.extra_losses[cell][lane];
      const double q = loss + info_.discount * next.trusted(mean[lane]);
      if (!(q < losses[lane] && std::abs(loss) <= kMaxPayoff)) continue;
      losses[lane] = q;
      for (std::size_t v = 0; v < width; ++v)
        block_.actions[v * kLanes + lane] = chosen[v] - offsets_[v];
    }
    constexpr double kWorkOfCell = 15;
    profile().tuples += losses.size() * table_.size();
    counted_work.nanoseconds += kWorkOfCell * static_cast<double>(losses.size() * table_.size());
  }
  const std::uint64_t sound = stepper_.feasible(query.stage, block_) & ~forecast_.faulty;
  for (int lane = 0; lane < lanes; ++lane) {
    if ((sound >> lane & 1) == 0) losses[lane] = HUGE_VAL;
    if (!actions.empty()) get_lane(block_.actions, lane, actions.subspan(lane * width, width));
  }
  return finite_lanes(losses);
}

}  // namespace hdmr_adp
