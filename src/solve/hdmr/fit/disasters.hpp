// A rare state may cost a million times what the others do. Least squares would spread a share of
// that over every term, and drown the differences that decide actions. So such costs are taken out
// before the fit, as terms of their own that vanish in all ordinary states.
#pragma once

#include <span>
#include <vector>

#include "expansion/sparse/term_sum.hpp"
#include "solve/hdmr/sample/state_pool.hpp"

namespace hdmr_adp {

// An indicator of one value of one variable, and what it adds to the loss-to-go.
struct Disaster {
  Term term;
  double loss;
};

// Collective. Leaves in `targets`, which are by this rank's rows of the pool, what the disasters do
// not explain. `some` is a sample of all ranks' targets.
std::vector<Disaster> take_out_disasters(const SweepPlan& plan, const StatePool& pool,
                                         std::span<const double> some, std::span<double> targets);

void put_back_disasters(std::span<const Disaster> disasters, TermSum& sum);

}  // namespace hdmr_adp
