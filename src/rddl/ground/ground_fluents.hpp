// The state and action variables that the fluents of a schema stand for.
#pragma once

#include <vector>

#include "graph/expression/graph.hpp"
#include "rddl/ground/schema.hpp"

namespace hdmr_adp::rddl {

// One state or action variable.
struct GroundFluent {
  const Fluent* fluent;
  std::uint64_t grounding;

  bool is_integer() const { return fluent->range == Fluent::Range::integer; }
  bool is_real() const { return fluent->range == Fluent::Range::real; }
  // The initial value of a state, or the default of an action.
  double value() const { return fluent->value_at(grounding); }
};

// Throws InputError if there are none, or too many.
std::vector<GroundFluent> ground_fluents(const Schema& schema, Role role, Location domain);

std::vector<double> given_values(const std::vector<GroundFluent>& variables);

}  // namespace hdmr_adp::rddl
