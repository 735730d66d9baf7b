#include "graph/expression/table.hpp"

#include <fmt/core.h>

#include "core/keys.hpp"
#include "hdmr_adp/core/error.hpp"

namespace hdmr_adp::graph {

Table::Table(std::vector<double> entries, std::int64_t columns)
    : entries_(std::move(entries)), columns_(columns) {
  if (columns < 1 || entries_.empty() || std::ssize(entries_) % columns != 0)
    throw InputError("a table's entries do not fill its rows");
  rows_ = std::ssize(entries_) / columns;
  summarise();
}

Table::Table(std::vector<double> entries, std::vector<std::int64_t> starts)
    : entries_(std::move(entries)), starts_(std::move(starts)), rows_(std::ssize(starts_) - 1) {
  if (entries_.empty() || rows_ < 1 || starts_.front() != 0 ||
      starts_.back() != std::ssize(entries_) || !std::ranges::is_sorted(starts_)) {
    throw InputError("a table's entries do not fill its rows");
  }
  for (std::int64_t i = 0; i < rows_; ++i)
    columns_ = std::max(columns_, starts_[i + 1] - starts_[i]);
  if (std::ssize(entries_) / columns_ == rows_) starts_ = std::vector<std::int64_t>();
  summarise();
}

void Table::summarise() {
  if (std::ssize(entries_) > kMaxTableEntries) {
    throw InputError(
        fmt::format("a table has {} entries; the limit is {}", entries_.size(), kMaxTableEntries));
  }
  column_ranges_.assign(columns_, {kUnbounded, -kUnbounded});
  has_fractions_.assign(columns_, 0);
  std::int64_t shortest = columns_;
  bool has_nan = false;
  for (std::int64_t i = 0; i < rows_; ++i) {
    const std::span<const double> entries = row(static_cast<double>(i));
    shortest = std::min<std::int64_t>(shortest, std::ssize(entries));
    for (std::size_t k = 0; k < entries.size(); ++k) {
      const double entry = entries[k];
      has_nan |= std::isnan(entry);
      column_ranges_[k] = hull(column_ranges_[k], {entry, entry});
      if (has_fractions_[k] == 0 && std::floor(entry) != entry) has_fractions_[k] = 1;
    }
  }
  if (has_nan) throw InputError("a table holds NaN");
  for (Interval& range : std::span(column_ranges_).subspan(shortest))
    range = hull(range, {0.0, 0.0});
  hash_ = hash_of(entries_, hash_of(starts_, columns_));
}

Interval Table::range(Interval rows, Interval columns) const {
  constexpr std::int64_t kMostScanned = 256;
  const std::int64_t first = index_within(columns.low, columns_);
  const std::int64_t last = index_within(columns.high, columns_);
  const std::int64_t top = index_within(rows.low, rows_);
  const std::int64_t bottom = index_within(rows.high, rows_);
  const bool scans =
      bottom - top + 1 < rows_ && (bottom - top + 1) * (last - first + 1) <= kMostScanned;
  Interval found{kUnbounded, -kUnbounded};
  for (std::int64_t k = first; k <= last; ++k) {
    if (!scans) found = hull(found, column_ranges_[k]);
    for (std::int64_t i = top; scans && i <= bottom; ++i) {
      const double entry = at(static_cast<double>(i), static_cast<double>(k));
      found = hull(found, {entry, entry});
    }
  }
  return found;
}

bool Table::is_whole(Interval columns) const {
  return std::none_of(has_fractions_.begin() + index_within(columns.low, columns_),
                      has_fractions_.begin() + index_within(columns.high, columns_) + 1,
                      [](std::uint8_t flag) { return flag != 0; });
}

}  // namespace hdmr_adp::graph
