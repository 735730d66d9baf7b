#pragma once

#include <memory>

#include "core/record.hpp"
#include "policy/decider.hpp"

namespace hdmr_adp {

// The policy that `--method hdmr` wrote into the record.
std::unique_ptr<Decider> make_hdmr_decider(const Model& model, const Record& record,
                                           DecisionRule rule);

}  // namespace hdmr_adp
