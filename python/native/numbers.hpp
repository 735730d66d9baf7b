// Python sees every variable as a number: a truth value as 0 or 1, and a label as its index.
#pragma once

#include <cmath>
#include <optional>
#include <string>

#include "hdmr_adp/core/variable.hpp"

namespace hdmr_adp::python {

inline double to_number(const Variable& variable, Value value) {
  return static_cast<double>(variable.lowest + value);
}

// Nothing if the variable cannot take this number.
inline std::optional<Value> to_value(const Variable& variable, double number) {
  const double index = number - static_cast<double>(variable.lowest);
  if (!(index >= 0 && index < variable.size)) return std::nullopt;
  const auto value = static_cast<Value>(index);
  return value == index ? std::optional(value) : std::nullopt;
}

// "stock is 9; it must be a whole number from 0 to 8"
std::string refusal_of(const Variable& variable, double number);

}  // namespace hdmr_adp::python
