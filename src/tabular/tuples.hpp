// Pairs a run of states with the actions to try in each.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "model/stepper.hpp"
#include "parallel/chunks.hpp"
#include "tabular/point_codes.hpp"

namespace hdmr_adp {

// In one state.
inline constexpr std::size_t kMaxTabulatedActions = 1000000;

struct Tuples {
  std::size_t state_count() const { return starts.size() - 1; }
  Values state(std::size_t i) const { return Values(states).subspan(i * state_width, state_width); }
  Values state_of(std::size_t tuple) const {
    return state(std::ranges::upper_bound(starts, tuple) - starts.begin() - 1);
  }
  // The part of an array by tuple that belongs to state i.
  template <class Array>
  auto of_state(std::size_t i, const Array& by_tuple) const {
    return std::span(by_tuple).subspan(starts[i], starts[i + 1] - starts[i]);
  }

  std::size_t state_width = 0;
  std::vector<Value> states;
  std::vector<std::uint32_t> starts;   // each state's first tuple, and then the number of tuples
  std::vector<std::uint32_t> actions;  // by tuple; numbers from a TupleLister
};

// Writes one action for each of some states; both are stored one after another.
using ActionRule = std::function<void(int stage, Values states, std::span<Value> actions)>;

class TupleLister {
 public:
  // Lists every feasible action or, given a rule, only the rule's.
  explicit TupleLister(const Model& model, ActionRule rule = {});

  // Leaves out actions that change nothing, and refuses a state with more than `most` others.
  void keep_to_few_actions(std::size_t most);

  // Completes `tuples` from its states. No other lister may have filled it.
  void list(int stage, Tuples& tuples);

  // Actions are numbered as they are met, so the numbers differ between ranks.
  Values actions() const { return actions_; }
  Values action(std::uint32_t number) const { return actions().subspan(number * width_, width_); }
  KeyBytes packed_action(std::uint32_t number) const { return numbers_.key(number); }

  const Model& model() const { return stepper_->model(); }
  Stepper& stepper() const { return *stepper_; }
  bool follows_rule() const { return static_cast<bool>(rule_); }
  bool all_feasible() const { return all_feasible_; }

  // Chunks of states that hold a moderate number of tuples. A RankedSource's tuples are so cheap
  // that small chunks would be all overhead, and a rule decides for whole blocks of lanes.
  Chunks chunks(std::uint64_t states) const {
    if (rule_) return {states, kLanes, 16 * std::uint64_t{kLanes}};
    return {states, all_feasible_ ? largest_chunk_ : 1, largest_chunk_};
  }

 private:
  std::uint32_t number_of(Values action);
  void list_feasible(int stage, Values state);

  std::unique_ptr<Stepper> stepper_;
  ActionRule rule_;
  std::size_t width_;
  bool all_feasible_;
  std::uint64_t largest_chunk_;
  std::size_t most_actions_ = kMaxTabulatedActions;
  PointPacker packer_;
  KeySet numbers_;
  std::vector<Value> actions_;
  // Most states have the same list as the one before, which is then not numbered again.
  std::vector<Coordinate> state_, listed_, last_listed_;
  std::vector<Value> chosen_;
  std::vector<std::uint32_t> last_numbers_;
};

// The first of the least values. Those that differ by rounding alone count as equal, so that ties
// go to the lowest action.
std::size_t first_minimum(std::span<const double> values);

}  // namespace hdmr_adp
