#include "rddl/actions/feasible_actions.hpp"

#include <algorithm>

#include "core/space.hpp"
#include "model/action_space.hpp"

namespace hdmr_adp::rddl {
namespace {

// Unlike std::shuffle, it gives the same order with every standard library.
template <class Item>
void permute(std::span<Item> items, Random& random) {
  for (std::size_t i = items.size(); i > 1; --i) std::swap(items[i - 1], items[random.below(i)]);
}

}  // namespace

FeasibleActions::FeasibleActions(const ModelInfo& info, const GroundModel& model,
                                 std::span<const NodeId> state_inputs)
    : sizes_(sizes_of(info.actions)),
      defaults_(defaults_of(info.actions)),
      budget_(action_budget(info)),
      network_(model, state_inputs),
      action_(defaults_) {}

// Drops the values that fail on their own, and fixes the variables that have one left.
bool FeasibleActions::prepare(std::span<const double> inputs) {
  levels_.clear();
  candidates_.clear();
  forced_changes_ = 0;
  if (!network_.reset(inputs)) return false;
  for (int variable = 0; variable < std::ssize(sizes_); ++variable) {
    Level level;
    level.variable = variable;
    level.first = static_cast<int>(candidates_.size());
    const ConstraintNetwork::Mark mark = network_.mark();
    for (Value value = 0; value < sizes_[variable]; ++value) {
      if (network_.assign(variable, value)) candidates_.push_back(value);
      network_.undo(mark);
    }
    level.count = static_cast<int>(candidates_.size()) - level.first;
    if (level.count == 0) return false;
    if (level.count > 1) {
      levels_.push_back(level);
      continue;
    }
    action_[variable] = candidates_.back();
    network_.assign(variable, action_[variable]);
    if (action_[variable] != defaults_[variable]) ++forced_changes_;
  }
  return forced_changes_ <= budget_;
}

// Calls `visit` for each feasible action, which is in action_, until it returns true.
template <class Visit>
FeasibleActions::Result FeasibleActions::search(std::size_t steps, const Visit& visit) {
  if (levels_.empty()) return network_.all_hold() && visit() ? Result::found : Result::none;
  const auto enter = [&](Level& level, int changed) {
    level.tried = 0;
    level.changed_before = changed;
    level.mark = network_.mark();
  };
  enter(levels_[0], forced_changes_);
  for (int depth = 0; depth >= 0;) {
    Level& level = levels_[depth];
    network_.undo(level.mark);
    if (level.tried == level.count) {
      --depth;
      continue;
    }
    if (steps-- == 0) return Result::gave_up;
    const Value value = candidates_[level.first + level.tried++];
    const int changed = level.changed_before + (value != defaults_[level.variable] ? 1 : 0);
    if (changed > budget_ || !network_.assign(level.variable, value)) continue;
    action_[level.variable] = value;
    if (depth + 1 < std::ssize(levels_)) {
      enter(levels_[++depth], changed);
    } else if (network_.all_hold() && visit()) {
      return Result::found;
    }
  }
  return Result::none;
}

std::optional<std::vector<Value>> FeasibleActions::enumerate(std::span<const double> inputs,
                                                             std::size_t limit) {
  std::vector<Value> actions;
  if (!prepare(inputs)) return actions;
  // A search that never meets a dead end takes at most half as many steps.
  constexpr std::size_t kLargestLimit = std::size_t{1} << 32;
  const std::size_t steps = 2 * (std::min(limit, kLargestLimit) + 1) * candidates_.size() + 20'000;
  std::size_t count = 0;
  const Result result = search(steps, [&] {
    actions.insert(actions.end(), action_.begin(), action_.end());
    return ++count > limit;
  });
  if (result != Result::none) return std::nullopt;
  return actions;
}

const std::vector<Value>* FeasibleActions::list(std::span<const double> inputs, std::size_t limit) {
  constexpr std::size_t kMostRememberedBytes = std::size_t{32} << 20;
  constexpr std::size_t kBytesPerEntry = 128;
  key_.assign(reinterpret_cast<const char*>(&limit), sizeof limit);
  for (const double input : inputs) {
    if (input == 0.0 || input == 1.0) {
      key_ += static_cast<char>(input);
    } else {
      key_.append("=").append(reinterpret_cast<const char*>(&input), sizeof input);
    }
  }
  auto found = lists_.find(key_);
  if (found == lists_.end()) {
    if (remembered_bytes_ > kMostRememberedBytes) {
      lists_.clear();
      remembered_bytes_ = 0;
    }
    found = lists_.emplace(key_, enumerate(inputs, limit)).first;
    remembered_bytes_ += kBytesPerEntry + key_.size();
    if (found->second) remembered_bytes_ += found->second->capacity() * sizeof(Value);
  }
  return found->second ? &*found->second : nullptr;
}

// Attempts differ in kind, because no one order suits all constraints: the declared order keeps
// related variables together, and trying defaults first saves the budget for what must be done.
void FeasibleActions::shuffle(int attempt, Random& random) {
  if (attempt % 4 < 2) {
    permute(std::span(levels_), random);
  } else {
    std::ranges::sort(levels_, {}, &Level::variable);
  }
  for (const Level& level : levels_) {
    const auto values = std::span(candidates_).subspan(level.first, level.count);
    permute(values, random);
    const auto default_value = std::ranges::find(values, defaults_[level.variable]);
    if (attempt % 2 == 1 && default_value != values.end()) std::swap(values[0], *default_value);
  }
}

FeasibleActions::Result FeasibleActions::find_any(std::span<const double> inputs, Random& random,
                                                  std::span<Value> action) {
  constexpr std::size_t kMostSteps = 4'000'000;
  if (!prepare(inputs)) return Result::none;
  const ConstraintNetwork::Mark start = network_.mark();
  const std::size_t first_steps = 2 * candidates_.size() + 64;
  Result result = Result::gave_up;
  for (int attempt = 0; result == Result::gave_up && first_steps << attempt / 4 <= kMostSteps;
       ++attempt) {
    network_.undo(start);
    shuffle(attempt, random);
    result = search(first_steps << attempt / 4, [] { return true; });
  }
  std::ranges::copy(action_, action.begin());
  return result;
}

}  // namespace hdmr_adp::rddl
