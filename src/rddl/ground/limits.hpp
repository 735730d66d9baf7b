// What grounding works within.
#pragma once

#include <cstdint>

#include "graph/step/step.hpp"
#include "rddl/syntax/location.hpp"

namespace hdmr_adp::rddl {

struct Limits {
  NodeId nodes = 2'000'000;
  std::uint64_t steps = 200'000'000;  // expressions visited while grounding
};

}  // namespace hdmr_adp::rddl
