#include "minimize/local_search.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

#include "core/profile.hpp"

namespace hdmr_adp {
namespace {

constexpr int kMaxKickedVariables = 3;
// Random points tried before a query gives up on finding a feasible one.
constexpr int kMaxFeasibilityDraws = 1000;

int draw_below(Random& random, std::size_t count) { return static_cast<int>(random.below(count)); }

// The end of a short random walk along the links, so that kicked variables bear on each other.
int nearby_variable(const PairwiseFunction& function, int variable, Random& random) {
  for (int steps = 1 + draw_below(random, 2); steps > 0; --steps) {
    const auto links = function.links(variable);
    if (links.empty()) return draw_below(random, function.variable_count());
    variable = links[draw_below(random, links.size())].other;
  }
  return variable;
}

}  // namespace

bool LocalSearch::Ranked::operator<(const Ranked& other) const {
  return std::tie(other.preference, variable, value) <
         std::tie(preference, other.variable, other.value);
}

LocalSearch::LocalSearch(const PairwiseFunction& function, Budget budget)
    : function_(&function),
      descent_(function, std::move(budget)),
      rounded_(function.variable_count()),
      target_(function.variable_count()),
      home_(function.variable_count()) {}

const Candidates& LocalSearch::minimize(std::span<const double> linear,
                                        std::span<const double> relaxed, const SearchEffort& effort,
                                        const Feasible& feasible) {
  const Stopwatch clock;
  const auto out_of_time = [&] {
    return effort.time_limit_seconds && clock.seconds() > *effort.time_limit_seconds;
  };
  Random random(effort.seed);
  candidates_.reset(effort.candidates, function_->variable_count());
  descent_.begin(linear, feasible);
  if (!relaxed.empty()) round(relaxed, effort.starts - 1);
  if (descent_.restricted() && !find_home(relaxed, random)) return candidates_;

  for (int start = 0; start == 0 || (start < effort.starts && !out_of_time()); ++start) {
    descend_from_start(start, relaxed, random);
    offer();
  }
  if (effort.kicks > 0 && function_->variable_count() > 0) {
    descent_.jump_to(candidates_.point(0));
    for (int count = 0; count < effort.kicks && !out_of_time(); ++count) {
      kick(random, effort.candidates > 1);
    }
    offer();
  }
  if (effort.with_neighbours) offer_neighbours();
  return candidates_;
}

void LocalSearch::round(std::span<const double> relaxed, int anchor_count) {
  anchors_.clear();
  for (int variable = 0; variable < function_->variable_count(); ++variable) {
    const auto entries = relaxed.subspan(function_->offset(variable), function_->size(variable));
    rounded_[variable] = static_cast<Value>(std::ranges::max_element(entries) - entries.begin());
    for (Value value = 0; anchor_count > 0 && value < std::ssize(entries); ++value) {
      if (value != rounded_[variable]) anchors_.push_back({entries[value], variable, value});
    }
  }
  const auto kept = std::clamp<std::ptrdiff_t>(anchor_count, 0, std::ssize(anchors_));
  std::partial_sort(anchors_.begin(), anchors_.begin() + kept, anchors_.end());
  anchors_.resize(kept);
}

void LocalSearch::draw_target(Random& random) {
  for (int variable = 0; variable < function_->variable_count(); ++variable) {
    target_[variable] = draw_below(random, function_->size(variable));
  }
}

// Tries the defaults, the rounded point, each single change of the defaults, then random changes.
bool LocalSearch::find_home(std::span<const double> relaxed, Random& random) {
  const int count = function_->variable_count();
  const Budget& budget = descent_.budget();
  const auto reset = [&] {
    for (int variable = 0; variable < count; ++variable)
      home_[variable] = budget.default_of(variable);
  };
  reset();
  if (descent_.allows(home_)) return true;
  if (!relaxed.empty() && descent_.allows(rounded_)) {
    home_ = rounded_;
    return true;
  }
  for (int variable = 0; variable < count; ++variable) {
    for (home_[variable] = 0; home_[variable] < function_->size(variable); ++home_[variable]) {
      if (home_[variable] != budget.default_of(variable) && descent_.allows(home_)) return true;
    }
    home_[variable] = budget.default_of(variable);
  }
  const int max_changes = std::min(2 * count, budget.max_nondefault.value_or(2 * count));
  for (int draw = 0; draw < kMaxFeasibilityDraws && max_changes > 0; ++draw) {
    reset();
    for (int changes = 1 + draw_below(random, max_changes); changes > 0; --changes) {
      const int variable = draw_below(random, count);
      home_[variable] = draw_below(random, function_->size(variable));
    }
    if (descent_.allows(home_)) return true;
  }
  return false;
}

// From home towards a target that is not allowed: the anchor first, then the changes that the
// relaxation likes best, each if it is allowed.
void LocalSearch::approach_target(std::span<const double> relaxed, Random& random) {
  steps_.clear();
  for (int variable = 0; variable < function_->variable_count(); ++variable) {
    if (target_[variable] == home_[variable]) continue;
    const int offset = function_->offset(variable);
    const double preference =
        relaxed.empty() ? random.uniform()
                        : relaxed[offset + target_[variable]] - relaxed[offset + home_[variable]];
    steps_.push_back({preference, variable, target_[variable]});
  }
  std::sort(steps_.begin(), steps_.end());
  descent_.jump_to(home_);
  const auto step_towards = [&](int variable) {
    const Value value = target_[variable];
    if (value != descent_.point()[variable] && descent_.allows(variable, value)) {
      descent_.move(variable, value);
    }
  };
  for (const int variable : held_) step_towards(variable);
  for (const Ranked& step : steps_) step_towards(step.variable);
}

// Start 0 is the rounded point. Each later one changes the start before it in the next anchor cell,
// which is held while the other variables adapt. When the anchors run out, starts are random.
void LocalSearch::descend_from_start(int start, std::span<const double> relaxed, Random& random) {
  held_.clear();
  if (relaxed.empty() || start > std::ssize(anchors_)) {
    relaxed = {};
    draw_target(random);
  } else if (start == 0) {
    target_ = rounded_;
  } else {
    const Ranked& anchor = anchors_[start - 1];
    target_[anchor.variable] = anchor.value;
    held_.push_back(anchor.variable);
  }
  if (descent_.allows(target_)) {
    descent_.jump_to(target_);
  } else {
    approach_target(relaxed, random);
  }
  descent_.descend(held_);
}

void LocalSearch::kick(Random& random, bool offer_outcome) {
  const double before = descent_.value();
  descent_.mark();
  held_.clear();
  int variable = draw_below(random, function_->variable_count());
  for (int left = 1 + draw_below(random, kMaxKickedVariables); left > 0; --left) {
    const Value size = function_->size(variable);
    if (size > 1) {
      const Value value = (descent_.point()[variable] + 1 + draw_below(random, size - 1)) % size;
      descent_.move(variable, value);
      held_.push_back(variable);
    }
    variable = nearby_variable(*function_, variable, random);
  }
  if (descent_.restricted() && !make_room(random)) {
    descent_.undo();
    return;
  }
  descent_.descend(held_);
  if (offer_outcome) offer();
  if (descent_.value() > before) descent_.undo();
}

// After a kick, returns other variables to their home values until the point is allowed.
bool LocalSearch::make_room(Random& random) {
  const int count = function_->variable_count();
  const int first = draw_below(random, count);
  if (descent_.allows(descent_.point())) return true;
  for (int step = 0; step < count; ++step) {
    const int variable = (first + step) % count;
    const bool is_held = std::ranges::find(held_, variable) != held_.end();
    if (is_held || descent_.point()[variable] == home_[variable]) continue;
    descent_.move(variable, home_[variable]);
    if (descent_.allows(descent_.point())) return true;
  }
  return false;
}

void LocalSearch::offer() {
  if (candidates_.wants(descent_.value()) && !candidates_.contains(descent_.point())) {
    candidates_.offer(descent_.point(), descent_.exact_value());
  }
}

// Single changes of the best point and, under restrictions, each change that replaces one which
// the best point makes.
void LocalSearch::offer_neighbours() {
  target_.assign(candidates_.point(0).begin(), candidates_.point(0).end());
  descent_.jump_to(target_);
  offer_single_changes();
  if (!descent_.restricted()) return;
  for (int variable = 0; variable < function_->variable_count(); ++variable) {
    const Value default_value = descent_.budget().default_of(variable);
    if (target_[variable] == default_value) continue;
    descent_.move(variable, default_value);
    offer_single_changes();
    descent_.undo();
  }
}

void LocalSearch::offer_single_changes() {
  for (int variable = 0; variable < function_->variable_count(); ++variable) {
    const Value present = descent_.point()[variable];
    for (Value value = 0; value < function_->size(variable); ++value) {
      if (value == present) continue;
      if (!candidates_.wants(descent_.value() + descent_.change(variable, value))) continue;
      if (!descent_.allows(variable, value)) continue;
      descent_.move(variable, value);
      offer();
      descent_.move(variable, present);
    }
  }
}

}  // namespace hdmr_adp
