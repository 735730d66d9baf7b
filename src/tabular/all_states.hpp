// Every state within the variables' ranges, whether it can be reached or not.
#pragma once

#include "tabular/size_limits.hpp"
#include "tabular/tuples.hpp"

namespace hdmr_adp {

// As a StateSearch would give them. At each stage the clocks show what they must. Throws InputError
// if the states are beyond the limits.
StateSets all_state_sets(TupleLister& lister, const SizeLimits& limits);

}  // namespace hdmr_adp
