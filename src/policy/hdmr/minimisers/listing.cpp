#include "policy/hdmr/minimisers/listing.hpp"

#include "core/deadline.hpp"

namespace hdmr_adp {

void Listing::name_actions(const Query& query, Coordinates state, std::span<const double> values,
                           const Minima& out) {
  stepper_.list_actions(query.stage, state, most_, listed_);
  const std::size_t width = listed_.size() / values.size();
  const auto listed = [&](std::size_t i) { return Coordinates(listed_).subspan(i * width, width); };
  if (!out.actions.empty())
    std::ranges::copy(listed(std::ranges::min_element(values) - values.begin()),
                      out.actions.begin());
  if (out.short_lists.empty()) return;
  // A list that would save little is not worth its risk.
  if (std::ssize(values) <= 2 * query.leaders) {
    out.short_lists[0] = listed_;
    return;
  }
  leaders_.reset(query.leaders);
  for (std::size_t i = 0; i < values.size(); ++i) leaders_.offer(listed(i), values[i]);
  out.short_lists[0].assign(leaders_.actions().begin(), leaders_.actions().end());
}

std::uint64_t Listing::minimise(const Query& query, Coordinates states, const Minima& out) {
  const ModelInfo& info = stepper_.info();
  const auto state = [&](std::size_t i) {
    return states.subspan(i * info.states.size(), info.states.size());
  };
  std::array<std::size_t, kLanes> counts{};
  std::uint64_t answered = 0;
  valuer_.begin(query.stage, query.next);
  for (std::size_t i = 0; i < out.losses.size(); ++i) {
    if (i % 8 == 0) check_deadline();
    if (!stepper_.list_actions(query.stage, state(i), most_, listed_)) continue;
    counts[i] = listed_.size() / info.actions.size();
    answered |= std::uint64_t{1} << i;
    valuer_.add(state(i), forecast_key(info.states, state(i)), listed_);
  }
  std::span<const double> values = valuer_.finish();
  for (std::size_t i = 0; i < out.losses.size(); values = values.subspan(counts[i++])) {
    if (counts[i] == 0) continue;
    out.losses[i] = std::ranges::min(values.first(counts[i]));
    if (!out.actions.empty() || !out.short_lists.empty())
      name_actions(query, state(i), values.first(counts[i]), out.part(i, 1));
  }
  return answered;
}

}  // namespace hdmr_adp
