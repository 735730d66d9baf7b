// Ties every name in a domain to what it stands for, and checks arities and types.
#pragma once

#include <vector>

#include "rddl/ground/schema.hpp"

namespace hdmr_adp::rddl {

// Annotates the domain's expressions and links each fluent to its definition. Returns the defined
// fluents in an order in which each comes after those it reads.
std::vector<int> resolve(Domain& domain, Schema& schema);

}  // namespace hdmr_adp::rddl
