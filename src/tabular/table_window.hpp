// The pages of a table, dealt out over the ranks, that a run of ranked states leads to.
#pragma once

#include <cstdint>
#include <vector>

#include "parallel/deal.hpp"
#include "tabular/state_set.hpp"

namespace hdmr_adp {

class TableWindow {
 public:
  // The table is of the stage after `stage`. `states` must have a source.
  TableWindow(const Dealt<double>& table, const StateSet& states, int stage);

  // Collective; a rank may have no states.
  void open_on(ItemRange states);

  double operator[](std::uint64_t rank) const { return pages_[rank / kPageSize][rank % kPageSize]; }

 private:
  static constexpr std::uint64_t kPageSize = 1024;

  std::vector<std::uint64_t> successors_of(std::uint64_t state);
  void find_pages(ItemRange states);

  const Dealt<double>& table_;
  const StateSet& states_;
  int stage_;
  std::vector<ItemRange> needed_;  // of pages
  std::vector<double> values_;
  std::vector<const double*> pages_;  // stale outside the window
  std::vector<Value> state_;
  RankedTransitions transitions_;
};

}  // namespace hdmr_adp
