// A real draw that is only compared with thresholds has a few outcomes, whose chances are known:
// Uniform(0, 1) < p is Bernoulli(p). Forecasts can then list it, however small p is.
#pragma once

#include "graph/step/step.hpp"

namespace hdmr_adp::graph {

void list_compared_draws(Step& model);

}  // namespace hdmr_adp::graph
