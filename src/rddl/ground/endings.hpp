// How episodes end: by a termination condition, or as in pyRDDLGym by breaking a state invariant.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "rddl/ground/limits.hpp"

namespace hdmr_adp::rddl {

// Why an integer state variable has a bound. A step beyond any but a fixed one is no fault: it
// breaks an invariant, or reaches a state in which to act, if it is not the last, is the fault.
enum class BoundSource { fixed, invariant, precondition };
struct BoundSources {
  BoundSource low = BoundSource::fixed;
  BoundSource high = BoundSource::fixed;
};

struct StartingPoint {
  std::vector<double> state;
  std::vector<double> action;
  int action_budget;
};

// The states' ranges, with room for the steps beyond them that a search among lawful states and
// feasible actions finds. Intervals alone would see such steps in every guarded queue. A step that
// the search misses stays an error.
std::vector<Interval> ranges_with_oversteps(const Step& model, const Ranges& ranges,
                                            std::span<const BoundSources> sources,
                                            const StartingPoint& start);

// For the model on those wider ranges: any step beyond a broken invariant stops at the last value.
void stop_oversteps(Step& model, std::span<const Interval> narrow, std::span<const Interval> wide,
                    std::span<const BoundSources> sources);

// Makes states that break an invariant terminal, or faults if nothing can end.
void enforce_invariants(Step& model, bool episodes_can_end);

// A warning, if a part of the reward is due only in terminal states, which pay nothing.
std::optional<std::string> unpaid_reward(const Step& model);

}  // namespace hdmr_adp::rddl
