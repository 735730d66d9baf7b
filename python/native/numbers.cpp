#include "numbers.hpp"

#include <fmt/core.h>

namespace hdmr_adp::python {

std::string refusal_of(const Variable& variable, double number) {
  const std::string rule =
      variable.kind == Variable::Kind::boolean
          ? "true or false"
          : fmt::format("a {} number from {:.8g} to {:.8g}",
                        variable.kind == Variable::Kind::real ? "finite" : "whole", variable.low(),
                        variable.high());
  return fmt::format("{} is {}; it must be {}", variable.name, number, rule);
}

}  // namespace hdmr_adp::python
