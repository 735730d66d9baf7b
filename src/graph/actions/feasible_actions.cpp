#include "graph/actions/feasible_actions.hpp"

#include <algorithm>

#include "core/space.hpp"
#include "model/action_space.hpp"

namespace hdmr_adp::graph {
namespace {

// Unlike std::shuffle, it gives the same order with every standard library.
template <class Item>
void permute(std::span<Item> items, Random& random) {
  for (std::size_t i = items.size(); i > 1; --i) std::swap(items[i - 1], items[random.below(i)]);
}

}  // namespace

FeasibleActions::FeasibleActions(const ModelInfo& info, const Step& model,
                                 std::span<const NodeId> state_inputs)
    : sizes_(sizes_of(info.actions)),
      defaults_(defaults_of(info.actions)),
      budget_(action_budget(info)),
      network_(model, state_inputs),
      held_(sizes_.size(), false),
      action_(defaults_) {}

void FeasibleActions::hold_at_default(std::span<const int> variables) {
  for (const int variable : variables) held_[variable] = true;
  prepared_.reset();
  lists_.clear();
}

bool FeasibleActions::prepare(std::span<const double> inputs) {
  if (prepared_ && std::ranges::equal(inputs, prepared_->inputs)) {
    levels_ = prepared_->levels;
    candidates_ = prepared_->candidates;
    network_.undo(prepared_->mark);
  } else {
    const bool possible = find_levels(inputs);
    prepared_ = {{inputs.begin(), inputs.end()}, possible, levels_, candidates_, network_.mark()};
  }
  return prepared_->possible;
}

// Drops the values that fail on their own, and fixes the variables that have one left.
bool FeasibleActions::find_levels(std::span<const double> inputs) {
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
      if (held_[variable] && value != defaults_[variable]) continue;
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

std::optional<std::vector<Coordinate>> FeasibleActions::enumerate(std::span<const double> inputs,
                                                                  std::size_t limit) {
  std::vector<Coordinate> actions;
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

void FeasibleActions::set_key(std::span<const double> inputs, std::size_t limit) {
  key_.assign(reinterpret_cast<const char*>(&limit), sizeof limit);
  for (const double input : inputs) {
    if (input == 0.0 || input == 1.0) {
      key_ += static_cast<char>(input);
    } else {
      key_.append("=").append(reinterpret_cast<const char*>(&input), sizeof input);
    }
  }
}

// Under the key that was last set.
const std::vector<Coordinate>* FeasibleActions::remember(
    std::optional<std::vector<Coordinate>> actions) {
  constexpr std::size_t kMostRememberedBytes = std::size_t{32} << 20;
  constexpr std::size_t kBytesPerEntry = 128;
  if (remembered_bytes_ > kMostRememberedBytes) {
    lists_.clear();
    remembered_bytes_ = 0;
  }
  const auto& kept = lists_.emplace(key_, std::move(actions)).first->second;
  remembered_bytes_ +=
      kBytesPerEntry + key_.size() + (kept ? kept->capacity() * sizeof(Coordinate) : 0);
  return kept ? &*kept : nullptr;
}

bool FeasibleActions::has_listed(std::span<const double> inputs, std::size_t limit) {
  set_key(inputs, limit);
  return lists_.contains(key_);
}

void FeasibleActions::note_too_many(std::span<const double> inputs, std::size_t limit) {
  set_key(inputs, limit);
  remember(std::nullopt);
}

const std::vector<Coordinate>* FeasibleActions::list(std::span<const double> inputs,
                                                     std::size_t limit) {
  set_key(inputs, limit);
  const auto found = lists_.find(key_);
  if (found == lists_.end()) return remember(enumerate(inputs, limit));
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
    if (attempt % 2 == 1) try_first(level, defaults_[level.variable]);
  }
}

void FeasibleActions::try_first(const Level& level, Value value) {
  const auto values = std::span(candidates_).subspan(level.first, level.count);
  const auto found = std::ranges::find(values, value);
  if (found != values.end()) std::swap(values[0], *found);
}

std::size_t FeasibleActions::open_variables(std::span<const double> inputs) {
  return prepare(inputs) ? levels_.size() : 0;
}

std::vector<FeasibleActions::Change> FeasibleActions::open_changes(std::span<const double> inputs) {
  std::vector<Change> changes;
  if (!prepare(inputs)) return changes;
  for (const Level& level : levels_) {
    for (const Value value : std::span(candidates_).subspan(level.first, level.count)) {
      if (value != defaults_[level.variable]) changes.push_back({level.variable, value});
    }
  }
  return changes;
}

bool FeasibleActions::find_open_values(std::span<const double> inputs,
                                       std::vector<std::uint8_t>& open) {
  if (!prepare(inputs)) return false;
  open.clear();
  auto level = levels_.begin();
  for (int variable = 0; variable < std::ssize(sizes_); ++variable) {
    const std::size_t first = open.size();
    open.resize(first + sizes_[variable], 0);
    if (level == levels_.end() || level->variable != variable) {
      open[first + action_[variable]] = 1;
      continue;
    }
    for (int i = 0; i < level->count; ++i) open[first + candidates_[level->first + i]] = 1;
    ++level;
  }
  return true;
}

bool FeasibleActions::repair(std::span<const double> inputs, std::span<const int> order,
                             std::span<Coordinate> action) {
  if (!prepare(inputs)) return false;
  auto unplaced = levels_.begin();
  for (const int variable : order) {
    const auto level = std::ranges::find(unplaced, levels_.end(), variable, &Level::variable);
    if (level != levels_.end()) std::iter_swap(unplaced++, level);
  }
  for (const Level& level : levels_) {
    const Coordinate wish = action[level.variable];
    std::ranges::sort(std::span(candidates_).subspan(level.first, level.count), {},
                      [&](Value value) { return std::pair(std::abs(value - wish), value); });
  }
  if (search(8 * candidates_.size(), [] { return true; }) != Result::found) return false;
  std::ranges::copy(action_, action.begin());
  return true;
}

FeasibleActions::Result FeasibleActions::find_any(std::span<const double> inputs, Random& random,
                                                  std::span<Coordinate> action) {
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

}  // namespace hdmr_adp::graph
