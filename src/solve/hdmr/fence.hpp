// A fit says nothing about numbers far from its sample, and a search for actions would head for
// wherever it happens to fall. So the loss-to-go rises steeply from some way outside the sample:
//
//   V(x) + steepness * (range of the targets) * sum over variables of (excess / width)^2.
#pragma once

#include <memory>
#include <span>

#include "expansion/fit/design.hpp"
#include "solve/hdmr/sweep_plan.hpp"

namespace hdmr_adp {

// Only a variable that lacks a bound gets one.
bool needs_fence(Space space);

// Appends the terms to those of `sum`. They are the only squared hinges of numeric variables.
void add_fence(Space space, const Design& design, std::span<const double> targets,
               const SweepPlan& plan, TermSum& sum);

std::shared_ptr<const TermTree> without_fence(const std::shared_ptr<const TermTree>& tree);

}  // namespace hdmr_adp
