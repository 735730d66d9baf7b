// From a number that a program computed to a variable's Value.
#pragma once

#include "core/coordinates.hpp"

namespace hdmr_adp::graph {

// A value out of range is reported by a check; unused lanes may hold one too.
inline Value index_of(double value, double lowest, double last) {
  const double index = value - lowest;
  const double above = index > 0.0 ? index : 0.0;
  return static_cast<Value>(above < last ? above : last);
}

inline Value index_of(double value, const Variable& variable) {
  if (variable.is_numeric()) return value_holding(value);
  return index_of(value, static_cast<double>(variable.lowest), variable.size - 1);
}

}  // namespace hdmr_adp::graph
