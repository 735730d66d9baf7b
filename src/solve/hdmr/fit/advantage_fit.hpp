// Fits the expansion over (action, state) that proposes actions, on a few actions at each of some
// sampled states: the default action, the policy's, its neighbours and random ones.
#pragma once

#include <memory>
#include <vector>

#include "expansion/fit/regression.hpp"
#include "policy/hdmr/lookahead.hpp"
#include "solve/hdmr/run.hpp"
#include "solve/hdmr/sample/state_pool.hpp"
#include "solve/hdmr/sweep_plan.hpp"

namespace hdmr_adp {

// A proposal only has to come near, so they stay few.
inline std::size_t advantage_terms(const SweepPlan& plan) {
  constexpr std::size_t kMost = 2048;
  return std::min(plan.value_terms, kMost);
}

// All of it is collective.
class AdvantageFit {
 public:
  // The tuples hold at `stage`, and at every other one if the model is stationary.
  AdvantageFit(HdmrRun& run, const SweepPlan& plan, const StatePool& pool, int stage,
               Lookahead& lookahead, std::shared_ptr<const TermTree> terms);

  TermSum fit(int stage, const NextValue& next, bool adapt);

 private:
  PointWeights make_tuple(int stage, std::size_t row, std::span<Coordinate> tuple);
  void value_tuples(int stage, const NextValue& next, const Design::Chunk& chunk);

  HdmrRun& run_;
  const SweepPlan& plan_;
  Lookahead& lookahead_;
  VisitLayout layout_;
  Visits sampled_;                         // each on the rank that has its tuples
  std::vector<bool> default_is_feasible_;  // by this rank's sampled states
  Design design_;
  Regression regression_;
  std::vector<double> targets_;
};

}  // namespace hdmr_adp
