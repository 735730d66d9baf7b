// kLanes floats held in vector registers, for the innermost loops of the sparse expansion.
#pragma once

#include <array>
#include <cstdint>

#include "core/simd.hpp"
#include "hdmr_adp/core/variable.hpp"

namespace hdmr_adp {

struct alignas(64) LaneRow : std::array<float, kLanes> {};

// One variable in every lane: its values if they are certain, or else its distribution.
struct LaneVariable {
  const Value* values = nullptr;
  // A row for each of `size` values. A variable with two values has only the row of value 1.
  const LaneRow* probabilities = nullptr;
  Value size = 0;
  // If positive, the rows are those of so many points instead: for each, a row of values as floats
  // (numbers, if the variable is numeric) and then a row of their probabilities.
  int points = 0;
};

using FloatPack = float __attribute__((vector_size(32), may_alias));
inline constexpr int kPackWidth = sizeof(FloatPack) / sizeof(float);
inline constexpr int kPacks = kLanes / kPackWidth;

// The packs that kernels work on. What a lane gets does not depend on it.
inline int packs_for(int lanes) { return lanes <= kPackWidth ? 1 : kPacks; }

inline const FloatPack* packs(const LaneRow& row) {
  return reinterpret_cast<const FloatPack*>(row.data());
}
inline FloatPack* packs(LaneRow& row) { return reinterpret_cast<FloatPack*>(row.data()); }

}  // namespace hdmr_adp
