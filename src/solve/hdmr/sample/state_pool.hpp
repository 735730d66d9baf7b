// The distinct states that a stage is fitted on, in order of first appearance: its own, or those of
// all stages if the model is stationary. States that differ only in averaged variables count as
// one.
//
// Equal visits meet on the rank that their hash names. One of them goes on to the rank that owns
// its row of the fit, and stays there.
#pragma once

#include <vector>

#include "expansion/fit/design.hpp"
#include "solve/hdmr/sample/visits.hpp"
#include "solve/hdmr/sweep_plan.hpp"

namespace hdmr_adp {

struct StatePool {
  // One in this many episodes is held out. A prime, so that they have every rate of exploration.
  static constexpr std::size_t kHeldOutSpacing = 17;

  // These are collective. The pools of single stages all have one size of block.
  static StatePool of_all_stages(const SweepPlan& plan, const Visits& visits);
  static std::vector<StatePool> of_stages(const SweepPlan& plan, const Visits& visits,
                                          std::span<const int> stages);

  // As a fit sees them. The pool must outlive the result.
  Design::PointSource points(const SweepPlan& plan) const;

  std::size_t size() const { return states.size(); }
  // Collective. `count` evenly spaced states, one after another.
  std::vector<Coordinate> spaced_states(const ModelInfo& info, std::size_t count) const {
    return gather_states(info, states, spaced_items(count, size()));
  }

  Visits states;                      // the first visit to each
  std::vector<PointWeights> weights;  // of this rank's
  std::size_t visit_count = 0;
  std::size_t own_seen_once = 0;  // how many of this rank's have only one visit
};

}  // namespace hdmr_adp
