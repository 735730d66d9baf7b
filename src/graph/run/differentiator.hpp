// The slopes of Q = loss + discount * E V(next state), by the state and by the action.
//
// The forecast's cases are the outputs of a gradient whose weights are V's slopes there. Where a
// scenario's own probability depends on the tuple, its logarithm is an output too, with V as
// weight.
#pragma once

#include <memory>
#include <vector>

#include "expansion/sparse/variable_effects.hpp"
#include "graph/run/forecaster.hpp"

namespace hdmr_adp::graph {

struct CompiledSlopes {
  // It works on a copy of the forecast's step.
  CompiledSlopes(const ModelInfo& info, const CompiledForecast& source);

  struct SeededCase {
    int variable;
    Case outcome;
    NodeId value_seed, probability_seed;  // kFalse where that cannot move
  };

  std::unique_ptr<Step> step;
  CompiledForecast forecast;
  std::vector<SeededCase> cases;
  NodeId reward_seed = kFalse, weight_seed = kFalse;
  // By state variable, and then by action variable.
  std::vector<NodeId> of_expected_reward, of_scenario;
  Program program;
};

class Differentiator {
 public:
  Differentiator(const ModelInfo& info, const CompiledSlopes& compiled);

  // As Stepper::differentiate, for some lanes. Returns those that the plan cannot forecast.
  Mask differentiate(int stage, const TupleBlock& block, Mask lanes,
                     const TermSumEvaluator& function, Slopes& slopes);

 private:
  void sow(int lanes, const Numbers& weights, const LaneRow& values);
  void add_slopes(const std::vector<NodeId>& nodes, double sign, Mask lanes, Slopes& slopes) const;

  const ModelInfo& info_;
  const CompiledSlopes& compiled_;
  Forecaster forecaster_;
  Forecast stored_;
  std::vector<LaneVariable> variables_;
  VariableEffects effects_;
};

}  // namespace hdmr_adp::graph
