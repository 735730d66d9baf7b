// Decisions from a record. Its expansions may read derived variables, which the caller's states
// lack.
#pragma once

#include <memory>

#include "core/record.hpp"
#include "policy/decider.hpp"

namespace hdmr_adp {

// Throws InputError if the entries do not fit the model.
std::unique_ptr<Decider> make_hdmr_decider(const Model& model, const Record& record,
                                           DecisionRule rule);

}  // namespace hdmr_adp
