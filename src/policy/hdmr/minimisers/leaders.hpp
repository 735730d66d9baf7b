// The best few distinct actions that were offered for one state.
#pragma once

#include <algorithm>
#include <vector>

#include "core/coordinates.hpp"

namespace hdmr_adp {

class Leaders {
 public:
  // Starts a new list of at most this many.
  void reset(int most) {
    most_ = most;
    values_.clear();
    actions_.clear();
  }

  // Of equally good actions, the earlier ranks higher.
  void offer(Coordinates action, double value) {
    const std::size_t place = std::ranges::upper_bound(values_, value) - values_.begin();
    if (place == most_) return;
    for (std::size_t i = 0; i < values_.size(); ++i) {
      if (std::ranges::equal(action, actions().subspan(i * action.size(), action.size()))) return;
    }
    values_.insert(values_.begin() + place, value);
    actions_.insert(actions_.begin() + place * action.size(), action.begin(), action.end());
    values_.resize(std::min(values_.size(), most_));
    actions_.resize(values_.size() * action.size());
  }

  int count() const { return static_cast<int>(values_.size()); }
  Coordinates actions() const { return actions_; }  // one after another, the best first
  Coordinates best() const { return actions().first(actions_.size() / values_.size()); }
  double best_value() const { return values_.front(); }

 private:
  std::size_t most_ = 1;
  std::vector<double> values_;
  std::vector<Coordinate> actions_;
};

}  // namespace hdmr_adp
