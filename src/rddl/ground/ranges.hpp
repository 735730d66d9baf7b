// What grounding works within.
#pragma once

#include <cstdint>
#include <vector>

#include "graph/step/step.hpp"
#include "rddl/syntax/location.hpp"

namespace hdmr_adp::rddl {

struct Limits {
  NodeId nodes = 2'000'000;
  std::uint64_t steps = 200'000'000;  // expressions visited while grounding
};

// The bounds of every state and action variable, as values rather than indices.
struct Ranges {
  std::vector<Interval> states;
  std::vector<Interval> actions;

  bool operator==(const Ranges&) const = default;
};

}  // namespace hdmr_adp::rddl
