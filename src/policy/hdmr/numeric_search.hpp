// Minimises Q over numeric or mixed actions for many states at once. Each state has its own seeker,
// and all their offers share the lanes, so no state's answer depends on the others.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "core/tuning.hpp"
#include "policy/hdmr/q_values.hpp"

namespace hdmr_adp {

class NumericSeeker;

class NumericSearch {
 public:
  NumericSearch(Stepper& stepper, const SearchTuning& tuning);
  ~NumericSearch();

  // Every action is feasible. A loss is infinite if all that were tried overflow.
  void minimise(int stage, Coordinates states, const NextValue& next, std::span<double> losses,
                std::span<Coordinate> actions);

 private:
  void mark_feasible(int stage, std::span<NumericSeeker* const> seekers);
  void take_turn(int stage, const NextValue& next, std::span<NumericSeeker* const> seekers);

  Stepper& stepper_;
  SearchTuning tuning_;
  TupleValuer valuer_;
  TupleBlock block_;
  std::vector<std::unique_ptr<NumericSeeker>> seekers_;
  std::vector<bool> usable_;  // by offer
  std::vector<double> values_;
};

}  // namespace hdmr_adp
