// The joint values that the averaged variables may have at one stage. The value that is fitted is
//
//   W(x) = sum over outcomes r of  p(r) min_a Q((x, r), a),
//
// which is all that the stage before needs, and has far fewer terms than a function of (x, r).
#pragma once

#include <span>
#include <vector>

#include "model/stepper.hpp"
#include "solve/hdmr/sweep_plan.hpp"

namespace hdmr_adp {

class FreshOutcomes {
 public:
  // One outcome, which changes nothing.
  FreshOutcomes() = default;
  // What a step from `state` at `stage` leads to. Any state of that stage will do.
  FreshOutcomes(Stepper& stepper, const SweepPlan& plan, int stage, Coordinates state);

  std::size_t size() const { return probabilities_.size(); }
  // Of size() states, makes each the first one under an outcome of its own.
  void vary(std::span<Coordinate> states) const;
  // Of size() values for each mean.
  void average(std::span<const double> values, std::span<double> means) const;

 private:
  std::vector<int> variables_;
  std::vector<Coordinate> values_;  // [outcome * variables_.size() + i]
  std::vector<double> probabilities_{1.0};
};

}  // namespace hdmr_adp
