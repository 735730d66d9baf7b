// The expected hinges of a merged coordinate whose members are independent.
//
// The sum is C + U, where C adds the certain members and U the others. U's distribution is a
// convolution, and E max(C + U - k, 0) is read from a table of U's hinges at k - C. Where U is
// nothing, or one member with a few points, the sum is simply a variable of the same kind.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "expansion/sparse/lanes.hpp"
#include "expansion/sparse/merged_coordinate.hpp"

namespace hdmr_adp {

class MergedLanes {
 public:
  // Call when the variables have changed.
  void forget() { has_table_ = false; }

  // The coordinate as a variable, if it is that simple. It holds until the next call.
  std::optional<LaneVariable> select(const MergedCoordinate& merge,
                                     std::span<const LaneVariable> variables);
  // Of a selected coordinate that is not. Writes the first `lanes`.
  void expected_hinge(const Factor& hinge, int lanes, float* out) const;

 private:
  void tabulate(std::span<const LaneVariable> variables);

  std::array<Value, kLanes> certain_sum_{};
  std::vector<MergedCoordinate::Member> uncertain_, tabulated_;
  bool has_table_ = false;
  std::vector<LaneRow> points_, member_rows_;
  std::vector<LaneRow> table_, scratch_;  // table_[k] = E max(U - k, 0)
};

}  // namespace hdmr_adp
