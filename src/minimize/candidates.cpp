#include "minimize/candidates.hpp"

#include <algorithm>

namespace hdmr_adp {

void Candidates::reset(int capacity, int variable_count) {
  capacity_ = std::max(capacity, 1);
  width_ = variable_count;
  values_.clear();
  points_.clear();
}

bool Candidates::contains(Values point) const {
  for (int rank = 0; rank < size(); ++rank) {
    if (std::ranges::equal(point, this->point(rank))) return true;
  }
  return false;
}

void Candidates::offer(Values point, double value) {
  if (!wants(value) || contains(point)) return;
  if (size() == capacity_) {
    values_.pop_back();
    points_.resize(points_.size() - width_);
  }
  const auto rank = std::ranges::upper_bound(values_, value) - values_.begin();
  values_.insert(values_.begin() + rank, value);
  points_.insert(points_.begin() + rank * width_, point.begin(), point.end());
}

}  // namespace hdmr_adp
