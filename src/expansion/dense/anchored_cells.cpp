#include "expansion/dense/anchored_cells.hpp"

namespace hdmr_adp {

HeadCells::HeadCells(const ExpansionLayout& layout, Values anchor_head)
    : cells_(anchor_head.size()) {
  for (int m = 0; m < std::ssize(anchor_head); ++m) {
    variables_.push_back({anchor_head[m], anchor_head[m], layout.offset(m), 0});
  }
}

void TailCells::learn_new(const ExpansionLayout& layout, Values anchor, Values tails) {
  while (values_known_ < tails.size()) {
    for (int m = first_; m < layout.variable_count(); ++m) {
      const Value value = tails[values_known_++];
      if (value != anchor[m]) cells_.push_back(layout.offset(m) + value);
    }
    starts_.push_back(cells_.size());
  }
}

}  // namespace hdmr_adp
