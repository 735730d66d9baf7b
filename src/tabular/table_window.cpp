#include "tabular/table_window.hpp"

#include <algorithm>
#include <utility>

namespace hdmr_adp {

TableWindow::TableWindow(const Dealt<double>& table, const StateSet& states, int stage)
    : table_(table), states_(states), stage_(stage), pages_(table.size() / kPageSize + 1) {}

std::vector<std::uint64_t> TableWindow::successors_of(std::uint64_t state) {
  states_.read(state, 1, state_);
  states_.source()->list_transitions(stage_, state_, transitions_);
  return transitions_.ranks;
}

// The successors lie between those of the first and the last state. A run is halved where they
// leap.
void TableWindow::find_pages(ItemRange states) {
  constexpr std::uint64_t kMostSpread = 3;
  const std::vector<std::uint64_t> firsts = successors_of(states.first);
  const std::vector<std::uint64_t> lasts = successors_of(states.first + states.count - 1);
  for (std::size_t i = 0; i < firsts.size(); ++i) {
    if (lasts[i] - firsts[i] <= kMostSpread * states.count + kPageSize) continue;
    find_pages({states.first, states.count / 2});
    return find_pages({states.first + states.count / 2, states.count - states.count / 2});
  }
  for (std::size_t i = 0; i < firsts.size(); ++i)
    needed_.push_back({firsts[i] / kPageSize, lasts[i] / kPageSize - firsts[i] / kPageSize + 1});
}

void TableWindow::open_on(ItemRange states) {
  needed_.clear();
  if (states.count > 0) find_pages(states);
  std::ranges::sort(needed_, {}, &ItemRange::first);
  std::vector<ItemRange> ranges;  // of entries
  std::uint64_t total = 0;
  for (const ItemRange& pages : needed_) {
    const std::uint64_t first = pages.first * kPageSize;
    const std::uint64_t end =
        std::min<std::uint64_t>(table_.size(), first + pages.count * kPageSize);
    if (ranges.empty() || first > ranges.back().first + ranges.back().count)
      ranges.push_back({first, 0});
    const std::uint64_t count = std::max(ranges.back().count, end - ranges.back().first);
    total += count - std::exchange(ranges.back().count, count);
  }
  if (values_.size() < total) values_ = std::vector<double>(total);
  fetch_ranges(table_.bytes(), ranges, std::as_writable_bytes(std::span(values_)).data());
  const double* next = values_.data();
  for (const auto [first, count] : ranges) {
    for (std::uint64_t at = 0; at < count; at += kPageSize)
      pages_[(first + at) / kPageSize] = next + at;
    next += count;
  }
}

}  // namespace hdmr_adp
