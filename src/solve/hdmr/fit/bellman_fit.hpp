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
//
// Where episodes end, V is 0 after the end, and its constant is a term like the others.
#pragma once

#include "solve/hdmr/fit/bellman_sample.hpp"

namespace hdmr_adp {

struct BellmanStep {
  TermSum value;
  double reach;   // for this step and the next round's chains
  double error;   // the weighted standard deviation of the residual before the step
  double spread;  // the plain one of the loss
};

// Every value begins with the terms of a quadratic function, which tell how costly the states
// beyond the sample are. This is `earlier` with those that the plan can afford.
TermSum with_first_terms(const Model& model, const SweepPlan& plan, const TermSum& earlier);

// Collective. From the sweep's value; with `revise`, the terms may change.
BellmanStep take_bellman_step(HdmrRun& run, const SweepPlan& plan, BellmanSample sample,
                              bool revise);

}  // namespace hdmr_adp
