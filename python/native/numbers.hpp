// Python sees every variable as its number_of. Here is the checked way back.
#pragma once

#include <cmath>
#include <optional>
#include <string>

#include "core/space.hpp"

namespace hdmr_adp::python {

// Nothing if the variable cannot take this number. Unlike value_of, it rounds no fraction away.
inline std::optional<Value> to_value(const Variable& variable, double number) {
  if (variable.is_numeric()) {
    const Value value = value_of(variable, number);
    const bool fits = variable.kind == Variable::Kind::real || std::floor(number) == number;
    return fits && is_valid(variable, value) ? std::optional(value) : std::nullopt;
  }
  const double index = number - static_cast<double>(variable.lowest);
  if (!(index >= 0 && index < variable.size)) return std::nullopt;
  const auto value = static_cast<Value>(index);
  return value == index ? std::optional(value) : std::nullopt;
}

// "stock is 9; it must be a whole number from 0 to 8"
std::string refusal_of(const Variable& variable, double number);

}  // namespace hdmr_adp::python
