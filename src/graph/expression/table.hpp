// Data that a model indexes. It stays data: no entry becomes a node.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "graph/expression/interval.hpp"

namespace hdmr_adp::graph {

inline constexpr std::int64_t kMaxTableEntries = 2'000'000'000;

// Rows of numbers. They may differ in length, as those of a sparse matrix do; beyond its end
// a row reads as 0.
class Table {
 public:
  // Both throw InputError if the parts do not fit together.
  Table(std::vector<double> entries, std::int64_t columns);
  // `starts` has each row's first entry, and then the number of entries.
  Table(std::vector<double> entries, std::vector<std::int64_t> starts);

  std::int64_t rows() const { return rows_; }
  std::int64_t columns() const { return columns_; }  // of the longest row
  const std::vector<double>& entries() const { return entries_; }
  const std::vector<std::int64_t>& starts() const { return starts_; }  // empty if rows are alike
  std::uint64_t hash() const { return hash_; }

  // An index that is out of range, or NaN, stands for the nearest end.
  [[gnu::always_inline]] static std::int64_t index_within(double index, std::int64_t count) {
    const double above = index > 0.0 ? index : 0.0;
    const auto last = static_cast<double>(count - 1);
    return static_cast<std::int64_t>(above < last ? above : last);
  }
  std::span<const double> row(double index) const {
    const std::int64_t i = index_within(index, rows_);
    if (starts_.empty())
      return {entries_.data() + i * columns_, entries_.data() + (i + 1) * columns_};
    return {entries_.data() + starts_[i], entries_.data() + starts_[i + 1]};
  }
  double at(double row_index, double column) const {
    const std::span<const double> entries = row(row_index);
    const std::int64_t i = index_within(column, columns_);
    return i < std::ssize(entries) ? entries[i] : 0.0;
  }

  Interval range(Interval rows, Interval columns) const;
  bool is_whole(Interval columns) const;

  bool operator==(const Table& other) const {
    return columns_ == other.columns_ && starts_ == other.starts_ && entries_ == other.entries_;
  }

 private:
  void summarise();

  std::vector<double> entries_;
  std::vector<std::int64_t> starts_;
  std::int64_t rows_ = 0;
  std::int64_t columns_ = 0;
  std::vector<Interval> column_ranges_;
  std::vector<std::uint8_t> has_fractions_;  // by column
  std::uint64_t hash_ = 0;
};

}  // namespace hdmr_adp::graph
