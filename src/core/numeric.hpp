// How a numeric variable's Value holds its number: as the bits of a float.
#pragma once

#include <bit>

#include "hdmr_adp/core/variable.hpp"

namespace hdmr_adp {

// Beyond this size a number has overflowed.
inline constexpr double kMaxNumber = 1e30;

[[gnu::always_inline]] inline float float_in(Value value) { return std::bit_cast<float>(value); }

// Adding 0 turns -0 into 0, so that equal numbers have equal values.
[[gnu::always_inline]] inline Value value_holding(double number) {
  return std::bit_cast<Value>(static_cast<float>(number) + 0.0F);
}

}  // namespace hdmr_adp
