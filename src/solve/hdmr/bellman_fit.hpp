// One damped Newton step on the Bellman equation of a model with no horizon.
//
// With the best actions held fixed, a change dw of the weights changes the residual r = min Q - V
// by
// -(phi - discount E phi') dw, where phi holds the terms at a state and phi' at its successor. The
// step is the weighted least-squares solution of
//
//   gain + ((1 + 1 / reach) phi - discount E phi') dw = r,
//
// an implicit step of `reach` stages of value iteration. Unlike the projected equation that value
// iteration would converge to, this one is positive definite wherever the sample lies.
#pragma once

#include "solve/hdmr/bellman_sample.hpp"

namespace hdmr_adp {

struct BellmanStep {
  TermSum value;
  double reach;   // for this step and the next round's chains
  double error;   // the weighted standard deviation of the residual before the step
  double spread;  // the plain one of the loss
};

// The terms that every value has, first among its terms: those of a quadratic function, which tell
// how costly the states beyond the sample are. Their weights are 0.
TermSum first_value(const Model& model, const Tuning& tuning, int max_order);

// Collective. From the sweep's value; with `revise`, the terms may change.
BellmanStep take_bellman_step(HdmrRun& run, const SweepPlan& plan, const BellmanSample& sample,
                              bool revise);

}  // namespace hdmr_adp
