// The exact method's policy: a table of the best action and its loss-to-go, by stage and state.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "core/record.hpp"
#include "policy/decider.hpp"
#include "tabular/state_set.hpp"

namespace hdmr_adp {

// Where each stage's rows begin in policy/losses and policy/actions, and then the number of rows.
std::vector<std::uint64_t> exact_stage_starts(const StateSets& sets);

// Deciding for a state that the table does not hold is an InputError.
std::unique_ptr<Decider> make_exact_decider(const Model& model, const Record& record);

}  // namespace hdmr_adp
