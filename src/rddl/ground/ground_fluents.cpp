#include "rddl/ground/ground_fluents.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "model/validation.hpp"

namespace hdmr_adp::rddl {

std::vector<GroundFluent> ground_fluents(const Schema& schema, Role role, Location domain) {
  const std::string_view kind = role == Role::state ? "state" : "action";
  std::vector<GroundFluent> variables;
  for (const Fluent& fluent : schema.fluents) {
    if (fluent.role != role) continue;
    if (variables.size() + fluent.groundings > kMaxVariables) {
      fail_at(fluent.location,
              fmt::format("'{}' brings the number of {} variables to {}; the limit is {}",
                          fluent.name, kind, variables.size() + fluent.groundings, kMaxVariables));
    }
    for (std::uint64_t i = 0; i < fluent.groundings; ++i) variables.push_back({&fluent, i});
  }
  if (variables.empty()) {
    fail_at(domain, fmt::format("the model has no {0} variables: it needs a {0}-fluent, and "
                                "objects for that fluent's parameters",
                                kind));
  }
  return variables;
}

std::vector<double> given_values(const std::vector<GroundFluent>& variables) {
  std::vector<double> values;
  values.reserve(variables.size());
  for (const GroundFluent& variable : variables) values.push_back(variable.value());
  return values;
}

}  // namespace hdmr_adp::rddl
