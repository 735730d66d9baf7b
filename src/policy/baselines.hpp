// The policies that need no solving.
#pragma once

#include <memory>

#include "policy/decider.hpp"

namespace hdmr_adp {

// Every action variable at its default. Where that is infeasible it throws InputError.
std::unique_ptr<Decider> make_noop_decider(const Model& model);

// Like no-op, but takes a random action where the default one is infeasible.
std::unique_ptr<Decider> make_idle_decider(const Model& model);

std::unique_ptr<Decider> make_random_decider(const Model& model);

}  // namespace hdmr_adp
