// Points as the cells in which they differ from an anchor. Most terms of an expansion can then be
// skipped, and those that one point shares with the point before need no new work.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "expansion/dense/expansion.hpp"

namespace hdmr_adp {

// A point's head is its first few variables. This follows a run of heads, keeping their cells on a
// stack with the last variable at the bottom. It is quickest if the first variables change fastest.
class HeadCells {
 public:
  // Starts at the anchor's head.
  HeadCells(const ExpansionLayout& layout, Values anchor_head);

  // Calls pop(depth) for each cell that goes, from the top down, and then push(depth) for each one
  // that comes. The cell is cells()[depth] during the call.
  template <class Pop, class Push>
  void move_to(Values head, const Pop& pop, const Push& push) {
    int changed = static_cast<int>(head.size()) - 1;
    while (changed >= 0 && head[changed] == variables_[changed].value) --changed;
    if (changed < 0) return;
    const int kept = variables_[changed].cells_below;
    for (int depth = size_ - 1; depth >= kept; --depth) pop(depth);
    int size = kept;
    for (int m = changed; m >= 0; --m) {
      Entry& variable = variables_[m];
      variable.value = head[m];
      variable.cells_below = size;
      cells_[size] = variable.offset + head[m];
      size += head[m] != variable.anchor ? 1 : 0;
    }
    size_ = size;
    for (int depth = kept; depth < size; ++depth) push(depth);
  }

  std::span<const int> cells() const { return std::span(cells_).first(size_); }

 private:
  struct Entry {
    Value value, anchor;
    int offset, cells_below;
  };

  std::vector<Entry> variables_;
  std::vector<int> cells_;
  int size_ = 0;
};

// A point's tail is the rest. This holds the cells of each row of a growing list of tails.
class TailCells {
 public:
  explicit TailCells(int first_variable) : first_(first_variable) {}

  // Takes in the rows that are new, and says whether there were any. `anchor` is a whole point.
  bool learn(const ExpansionLayout& layout, Values anchor, Values tails) {
    if (tails.size() == values_known_) return false;
    learn_new(layout, anchor, tails);
    return true;
  }

  std::size_t size() const { return starts_.size() - 1; }
  std::span<const int> operator[](std::size_t row) const {
    return {cells_.data() + starts_[row], cells_.data() + starts_[row + 1]};
  }

 private:
  void learn_new(const ExpansionLayout& layout, Values anchor, Values tails);

  int first_;
  std::size_t values_known_ = 0;
  std::vector<std::size_t> starts_{0};
  std::vector<int> cells_;
};

}  // namespace hdmr_adp
