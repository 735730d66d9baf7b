#include "policy/hdmr/minimisers/branch_search.hpp"

#include <cmath>
#include <map>

#include "core/profile.hpp"
#include "core/space.hpp"
#include "core/work.hpp"
#include "minimize/local_search.hpp"

namespace hdmr_adp {
namespace {

// An impossible branch may hold anything.
HDMR_ADP_VECTORISED
void weigh_branch(const double* probability, const double* loss, const double* later,
                  double* __restrict out) {
  for (int lane = 0; lane < kLanes; ++lane) {
    const double value = probability[lane] * (loss[lane] + later[lane]);
    out[lane] = probability[lane] > 0.0 ? value : 0.0;
  }
}

HDMR_ADP_VECTORISED
void add_lanes(const double* term, double* __restrict total) {
  for (int lane = 0; lane < kLanes; ++lane) total[lane] += term[lane];
}

// Of equally good options the earlier stays. A NaN stays too, so that it is noticed.
HDMR_ADP_VECTORISED
void keep_better(const double* value, std::uint64_t feasible, double option,
                 double* __restrict least, double* __restrict chosen) {
  for (std::uint64_t lane = 0; lane < kLanes; ++lane) {
    const bool better = ((feasible >> lane & 1) != 0) &
                        ((value[lane] < least[lane]) | (value[lane] != value[lane]));
    least[lane] = better ? value[lane] : least[lane];
    chosen[lane] = better ? option : chosen[lane];
  }
}

}  // namespace

BranchSearch::BranchSearch(Stepper& stepper, const Branching& branching)
    : stepper_(stepper),
      info_(stepper.info()),
      branching_(branching),
      block_(info_),
      state_columns_(block_.states.size()),
      packed_columns_(block_.states.size()),
      successor_values_(branching.changes.size()),
      branch_values_(branching.branches.size()) {
  for (std::size_t v = 0; v < info_.states.size(); ++v) {
    packed_variables_.push_back({&packed_columns_[v * kLanes], nullptr, info_.states[v].size});
  }
}

// With few states, several successors share the lanes of one evaluation.
void BranchSearch::value_successors(const NextValue& next) {
  const int count = block_.count;
  const int successors = static_cast<int>(successor_values_.size());
  const Value* changed = forecast_.changed_values.data();
  for (std::size_t column = 0; column < state_columns_.size(); column += kLanes) {
    for (int lane = 0; lane + count <= kLanes; lane += count) {
      for (int i = 0; i < count; ++i)
        state_columns_[column + lane + i] =
            held_value(info_.states[column / kLanes], block_.states[column + i]);
    }
  }
  for (int first = 0; first < successors; first += kLanes / count) {
    const int packed = std::min(kLanes / count, successors - first);
    std::ranges::copy(state_columns_, packed_columns_.begin());
    for (int k = 0; k < packed; ++k) {
      for (const int variable : branching_.changes[first + k]) {
        std::copy_n(changed, count, &packed_columns_[variable * kLanes + k * count]);
        changed += kLanes;
      }
    }
    LaneRow row;
    next.evaluator.evaluate(packed_variables_, row, packed * count);
    for (int k = 0; k < packed; ++k) {
      for (int lane = 0; lane < count; ++lane) {
        successor_values_[first + k][lane] = info_.discount * next.trusted(row[k * count + lane]);
      }
    }
  }
  profile().tuples += static_cast<std::uint64_t>(count) * successors;
}

void BranchSearch::value_branches() {
  static constexpr LaneValues kNothingLater{};
  common_.fill(0.0);
  for (std::size_t b = 0; b < branch_values_.size(); ++b) {
    const Branching::Branch& branch = branching_.branches[b];
    const LaneValues& later =
        branch.successor == Branching::kNone ? kNothingLater : successor_values_[branch.successor];
    weigh_branch(forecast_.probabilities[b], forecast_.losses[b], later.data(),
                 branch_values_[b].data());
    if (branch.first.variable == Branching::kNone)
      add_lanes(branch_values_[b].data(), common_.data());
  }
}

void BranchSearch::choose_by_groups(std::span<double> losses, std::span<Coordinate> actions) const {
  LaneValues total = common_;
  const std::uint64_t* feasible = forecast_.feasible.data();
  for (const Branching::Group& group : branching_.groups) {
    LaneValues least;
    LaneValues chosen{};
    least.fill(HUGE_VAL);
    for (std::size_t option = 0; option < group.options.size(); ++option) {
      LaneValues value{};
      for (const int branch : group.options[option].branches)
        add_lanes(branch_values_[branch].data(), value.data());
      keep_better(value.data(), *feasible++, static_cast<double>(option), least.data(),
                  chosen.data());
    }
    add_lanes(least.data(), total.data());
    for (int lane = 0; lane < block_.count && !actions.empty() && !group.options.empty(); ++lane) {
      const std::vector<Value>& values = group.options[static_cast<int>(chosen[lane])].values;
      for (std::size_t i = 0; i < values.size(); ++i) {
        actions[lane * info_.actions.size() + group.variables[i]] = values[i];
      }
    }
  }
  std::copy_n(total.begin(), losses.size(), losses.begin());
}

double BranchSearch::search_tables(const Query& query, int lane, Coordinates state,
                                   std::span<Coordinate> action) const {
  const std::vector<int> offsets = cell_offsets(info_.actions);
  std::vector<double> linear(offsets.back(), 0.0);
  std::map<std::pair<int, int>, std::vector<double>> tables;
  for (std::size_t b = 0; b < branch_values_.size(); ++b) {
    const auto& [first, second, successor] = branching_.branches[b];
    const double value = branch_values_[b][lane];
    if (!std::isfinite(value)) return value;
    if (second.variable != Branching::kNone) {
      const Value columns = info_.actions[second.variable].size;
      std::vector<double>& table = tables[{first.variable, second.variable}];
      table.resize(static_cast<std::size_t>(info_.actions[first.variable].size) * columns);
      table[first.value * columns + second.value] += value;
    } else if (first.variable != Branching::kNone) {
      linear[offsets[first.variable] + first.value] += value;
    }
  }
  std::vector<PairTable> pairs;
  pairs.reserve(tables.size());
  for (auto& [variables, table] : tables)
    pairs.push_back({variables.first, variables.second, std::move(table)});

  constexpr double kWorkOfBranch = 200;
  counted_work.nanoseconds += kWorkOfBranch * static_cast<double>(branch_values_.size());
  const PairwiseFunction function(sizes_of(info_.actions), pairs);
  LocalSearch search(function, {defaults_of(info_.actions), info_.max_nondefault_actions});
  const Candidates& found =
      search.minimize(linear, {}, {.starts = std::max(1, query.rounds)}, [&](Values candidate) {
        return stepper_.allows(query.stage, state, coordinates_of(info_.actions, candidate));
      });
  if (found.empty()) return HUGE_VAL;
  if (!action.empty()) std::ranges::copy(found.point(0), action.begin());
  return common_[lane] + function.value(linear, found.point(0));
}

std::uint64_t BranchSearch::minimise(const Query& query, Coordinates states, const Minima& out) {
  const NextValue& next = query.next;
  const std::span<double> losses = out.losses;
  const std::span<Coordinate> actions = out.actions;
  const std::size_t state_width = info_.states.size();
  const std::size_t action_width = actions.size() / losses.size();
  block_.count = static_cast<int>(losses.size());
  for (int lane = 0; lane < block_.count; ++lane) {
    put_lane(block_.states, lane, states.subspan(lane * state_width, state_width));
  }
  stepper_.forecast_branches(block_, forecast_);
  value_successors(next);
  value_branches();
  if (!branching_.groups.empty()) choose_by_groups(losses, actions);
  for (int lane = 0; branching_.groups.empty() && lane < block_.count; ++lane) {
    losses[lane] = search_tables(query, lane, states.subspan(lane * state_width, state_width),
                                 actions.subspan(lane * action_width, action_width));
  }
  return finite_lanes(losses);
}

}  // namespace hdmr_adp
