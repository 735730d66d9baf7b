// The expected hinges of a merged coordinate whose members are independent.
//
// The sum is C + U, where C adds the certain members and U the others. U's distribution is a
// convolution, and E max(C + U - k, 0) is read from a table of U's hinges at k - C.
#pragma once

#include <span>
#include <vector>

#include "expansion/sparse/lanes.hpp"
#include "expansion/sparse/merged_coordinate.hpp"

namespace hdmr_adp {

class MergedLanes {
 public:
  // Call when the variables have changed.
  void forget() { has_table_ = false; }

  void select(const MergedCoordinate& merge, std::span<const LaneVariable> variables);

  // Of the selected coordinate. Returns whether it is non-zero in some lane.
  bool expected_hinge(const Factor& hinge, LaneRow& out) const;

 private:
  void tabulate(std::span<const LaneVariable> variables);

  std::array<Value, kLanes> certain_sum_{};
  std::vector<MergedCoordinate::Member> uncertain_, tabulated_;
  bool has_table_ = false;
  std::vector<LaneRow> table_, scratch_;  // table_[k] = E max(U - k, 0)
};

}  // namespace hdmr_adp
