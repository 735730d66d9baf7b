// Grounds a whole domain for given bounds on its variables.
#pragma once

#include <span>

#include "rddl/ground/limits.hpp"
#include "rddl/ground/schema.hpp"

namespace hdmr_adp::rddl {

// `order` is what `resolve` returned. Variables are numbered by fluent, in the order of the
// declarations, and then by grounding.
Step ground(const Domain& domain, const Schema& schema, std::span<const int> order,
            const Ranges& ranges, Limits limits);

}  // namespace hdmr_adp::rddl
