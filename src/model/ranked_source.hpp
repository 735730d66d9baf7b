// A quick way through a ranked enumeration: runs of states and their successors' ranks, with no
// virtual call per tuple. For built-in models only, since the answers are not checked.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "hdmr_adp/core/variable.hpp"

namespace hdmr_adp {

// Tuples by state, then by action in the order of next_action.
struct RankedTransitions {
  std::size_t branches = 0;           // successors of each tuple
  std::vector<double> losses;         // [tuple], expected
  std::vector<double> probabilities;  // [tuple * branches + branch]
  std::vector<std::uint64_t> ranks;   // likewise, at the next stage
};

// A Model may also derive from this if all its actions are always feasible and its terminal value
// is zero.
class RankedSource {
 public:
  virtual ~RankedSource() = default;

  // Fills `states` with those of rank first, first + 1, ..., one after another.
  virtual void list_states(int stage, std::uint64_t first, std::span<Value> states) const = 0;

  // At the last stage there are no branches. The rank that a given action and branch lead to must
  // rise with the state's own.
  virtual void list_transitions(int stage, Values states, RankedTransitions& transitions) const = 0;
};

}  // namespace hdmr_adp
