#include "graph/step/problem.hpp"

#include <fmt/core.h>

#include "hdmr_adp/core/error.hpp"

namespace hdmr_adp::graph {

std::string describe_fault(const Check& check, std::optional<double> value,
                           const std::string& occasion) {
  const std::string fault =
      value ? fmt::format("{} is {}; it must be {}", check.subject, *value, check.rule)
            : fmt::format("{} must be {}, but is not always", check.subject, check.rule);
  return point_at(check.location, fault + occasion);
}

void report_constant_faults(const Step& step, std::vector<std::string>& warnings) {
  for (const Condition& condition : step.preconditions) {
    if (condition.node != kFalse) continue;
    fail_at(condition.location, "no action is feasible in any state: this can never hold");
  }
  std::string warning;
  for (const Check& check : step.checks) {
    const Node& value = step.graph[check.value];
    if (value.op != Op::constant) {
      if (check.fault == kTrue) throw InputError(describe_fault(check, std::nullopt));
    } else if (check.fault == kTrue) {
      throw InputError(describe_fault(check, value.value));
    } else if (warning.empty()) {
      warning = describe_fault(check, value.value);
    }
  }
  if (!warning.empty()) warnings.push_back(warning);
}

}  // namespace hdmr_adp::graph
