// How a simulator turns a uniform number into a draw.
#pragma once

#include "graph/expression/distributions.hpp"

namespace hdmr_adp::python {

using Sampler = double (*)(double uniform, double first, double second);

// A policy file recognises its simulator by what that draws, so these must never change.
Sampler sampler_of(const graph::Distribution& distribution);

}  // namespace hdmr_adp::python
