// A fit says nothing about numbers far from its sample, and a search for actions would head for
// wherever it happens to fall. So the loss-to-go rises steeply from some way outside the sample:
//
//   V(x) + steepness * (range of the targets) * sum over variables of (excess / width)^2.
#pragma once

#include "expansion/fit/design.hpp"
#include "solve/hdmr/sweep_plan.hpp"

namespace hdmr_adp {

// Only a variable that lacks a bound gets one.
bool needs_fence(const SweepPlan& plan);

// That sum. Its terms are the only squared hinges of numeric variables.
TermSum fence_around(const SweepPlan& plan, const Design& design);

// Appends its terms to those of `sum`.
void add_fence(const TermSum& fence, double height, TermSum& sum);

bool is_of_fence(const Term& term);

}  // namespace hdmr_adp
