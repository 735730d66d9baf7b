#pragma once

#include <cstdint>
#include <span>

#include "policy/decider.hpp"

namespace hdmr_adp {

// One decision on a user's stage and state, which are checked. Returns the predicted total from
// that stage on, in the model's own sense.
double decide_checked(const ModelInfo& info, Decider& decider, std::int64_t stage, Values state,
                      std::uint64_t key, std::span<Value> action);

// The same for values.size() states, stored one after another, whose keys count up from the first.
void decide_all_checked(const ModelInfo& info, Decider& decider, std::int64_t stage, Values states,
                        std::uint64_t first_key, std::span<Value> actions,
                        std::span<double> values);

}  // namespace hdmr_adp
