#pragma once

#include "parallel/communicator.hpp"
#include "policy/decider.hpp"

namespace hdmr_adp {

// Collective. The expected discounted total loss of a rule that is not randomised, by dynamic
// programming over the states that it reaches. Throws InputError if those are too many, or if the
// model can only sample.
double expected_total_loss(const Model& model, Decider& decider, const Communicator& comm);

}  // namespace hdmr_adp
