#include "tabular/distributions.hpp"

#include <array>
#include <cmath>
#include <limits>

namespace hdmr_adp {
namespace {

constexpr double kUnknownExpectation = std::numeric_limits<double>::quiet_NaN();

// Four running sums, so that the additions overlap.
double weighted_table_sum(std::span<const WeightedSlot> entries, const double* table) {
  std::array<double, 4> sums{};
  std::size_t i = 0;
  for (; i + sums.size() <= entries.size(); i += sums.size()) {
    for (std::size_t j = 0; j < sums.size(); ++j) {
      sums[j] += entries[i + j].probability * table[entries[i + j].slot];
    }
  }
  for (; i < entries.size(); ++i) sums[0] += entries[i].probability * table[entries[i].slot];
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

}  // namespace

void fail_unranked_successor(const Place& place) {
  place.fail(
      "a successor is not among the next stage's states; `state_count`, `state_at` and "
      "`state_rank` must agree and cover every reachable state, and `successors` must always give "
      "the same answer");
}

std::uint32_t Distributions::add(Successors& successors, const std::optional<DenseIndex>& dense,
                                 const StateSet& next, const Place& place) {
  if (const std::optional<Successors::Digest> digest = successors.digest()) {
    const std::uint32_t known = digests_.insert(key_bytes_of(*digest));
    if (known < row_of_digest_.size()) return row_of_digest_[known];
    row_of_digest_.push_back(rows_.size());
  }
  const std::size_t begin = entries_.size();
  std::uint32_t outer = 1;
  if (dense) {
    outer = successors.append_factors(*dense, entries_);
  } else {
    entries_.push_back({1.0, 0});
    successors.for_each([&](double probability, Values state) {
      const std::optional<std::uint64_t> number = next.find(state);
      if (!number) fail_unranked_successor(place);
      entries_.push_back({probability, *number});
    });
  }
  const auto inner = static_cast<std::uint32_t>(entries_.size() - begin - outer);
  rows_.push_back({begin, outer, inner, kUnknownExpectation});
  return rows_.size() - 1;
}

double Distributions::expectation(std::uint32_t number, std::span<const double> table) {
  Row& row = rows_[number];
  if (!std::isnan(row.expectation)) return row.expectation;
  const std::span<const WeightedSlot> entries(&entries_[row.begin], row.outer + row.inner);
  double total = 0.0;
  for (const WeightedSlot& outer : entries.first(row.outer)) {
    total += outer.probability * weighted_table_sum(entries.subspan(row.outer), &table[outer.slot]);
  }
  return row.expectation = total;
}

void Distributions::forget_expectations() {
  for (Row& row : rows_) row.expectation = kUnknownExpectation;
}

std::size_t Distributions::bytes() const {
  return rows_.size() * sizeof(Row) + entries_.size() * sizeof(WeightedSlot) + digests_.bytes();
}

void Distributions::clear() {
  rows_.clear();
  entries_.clear();
  digests_.clear();
  row_of_digest_.clear();
}

}  // namespace hdmr_adp
