#include "tabular/distributions.hpp"

#include <array>
#include <cmath>
#include <limits>

#include "core/huge_pages.hpp"

namespace hdmr_adp {
namespace {

constexpr double kUnknownExpectation = std::numeric_limits<double>::quiet_NaN();
constexpr double kNotShared = std::numeric_limits<double>::infinity();

// To the second-level cache, which can wait for more lines at once than the first.
void announce(const void* address) { __builtin_prefetch(address, 0, 2); }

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
  const std::optional<Successors::Digest> digest = successors.digest();
  if (digest) {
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
  rows_.push_back({begin, outer, inner, digest ? kUnknownExpectation : kNotShared});
  return rows_.size() - 1;
}

double Distributions::expectation(std::uint32_t number, std::span<const double> table) {
  Row& row = rows_[number];
  if (std::isfinite(row.expectation)) return row.expectation;
  const std::span<const WeightedSlot> entries(&entries_[row.begin], row.outer + row.inner);
  double total = 0.0;
  for (const WeightedSlot& outer : entries.first(row.outer)) {
    total += outer.probability * weighted_table_sum(entries.subspan(row.outer), &table[outer.slot]);
  }
  if (row.expectation != kNotShared) row.expectation = total;
  return total;
}

void Distributions::expectations(std::span<const std::uint32_t> numbers,
                                 std::span<const double> table, std::span<double> results) {
  // A large table is read at random, so each read is announced a few distributions ahead.
  constexpr std::size_t kCachedEntries = 1 << 16;
  constexpr std::size_t kAhead = 12;
  constexpr std::uint32_t kMostAnnounced = 16;
  const std::size_t announced = table.size() > kCachedEntries ? numbers.size() : 0;
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    if (i + 3 * kAhead < announced) announce(&rows_[numbers[i + 3 * kAhead]]);
    if (i + 2 * kAhead < announced) {
      const Row& row = rows_[numbers[i + 2 * kAhead]];
      announce(&entries_[row.begin]);
      announce(&entries_[row.begin + row.outer + row.inner / 2]);
      announce(&entries_[row.begin + row.outer + row.inner - 1]);
    }
    if (i + kAhead < announced) {
      const Row& row = rows_[numbers[i + kAhead]];
      const WeightedSlot* entries = &entries_[row.begin];
      for (std::uint32_t k = 0; k < std::min(row.inner, kMostAnnounced); ++k)
        announce(&table[entries[0].slot + entries[row.outer + k].slot]);
    }
    results[i] = expectation(numbers[i], table);
  }
}

void Distributions::reserve(double growth) {
  reserve_on_huge_pages(rows_,
                        static_cast<std::size_t>(growth * static_cast<double>(rows_.size())));
  reserve_on_huge_pages(entries_,
                        static_cast<std::size_t>(growth * static_cast<double>(entries_.size())));
}

void Distributions::forget_expectations() {
  for (const std::uint32_t row : row_of_digest_) rows_[row].expectation = kUnknownExpectation;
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
