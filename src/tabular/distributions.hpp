// Next-state distributions, kept in the form in which they are quickest to apply to a value table.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "tabular/state_set.hpp"
#include "tabular/successors.hpp"

namespace hdmr_adp {

class Distributions {
 public:
  // Returns the distribution's number, which equal ones may share. Its slots are positions in
  // `dense` if there is one, and numbers in `next` otherwise.
  std::uint32_t add(Successors& successors, const std::optional<DenseIndex>& dense,
                    const StateSet& next, const Place& place);

  // The expected entries of the table. That of a shared one is remembered until it is forgotten.
  void expectations(std::span<const std::uint32_t> numbers, std::span<const double> table,
                    std::span<double> results);
  void forget_expectations();

  // Makes room for so many times what it holds.
  void reserve(double growth);

  // Without a dense index: visits the slot of every successor, which may be changed.
  template <class Visit>
  void for_each_state_slot(const Visit& visit) {
    for (const Row& row : rows_) {
      for (std::size_t i = 0; i < row.inner; ++i) visit(entries_[row.begin + row.outer + i].slot);
    }
  }

  std::size_t bytes() const;
  void clear();

 private:
  // Two lists of entries, as from Successors::append_factors.
  struct Row {
    std::size_t begin;
    std::uint32_t outer, inner;
    double expectation;  // NaN until it is known
  };

  double expectation(std::uint32_t number, std::span<const double> table);

  std::vector<Row> rows_;
  std::vector<WeightedSlot> entries_;
  KeySet digests_{sizeof(Successors::Digest)};
  std::vector<std::uint32_t> row_of_digest_;
};

// Throws InputError: the model's enumeration leaves out a successor.
[[noreturn]] void fail_unranked_successor(const Place& place);

}  // namespace hdmr_adp
