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
  // A row for each value. A variable with two values has only the row of value 1. A
  // numeric one has `size` points, each a row of numbers and then a row of their probabilities.
  const LaneRow* probabilities = nullptr;
  Value size = 0;
};

using FloatPack = float __attribute__((vector_size(32), may_alias));
inline constexpr int kPackWidth = sizeof(FloatPack) / sizeof(float);
inline constexpr int kPacks = kLanes / kPackWidth;

inline const FloatPack* packs(const LaneRow& row) {
  return reinterpret_cast<const FloatPack*>(row.data());
}
inline FloatPack* packs(LaneRow& row) { return reinterpret_cast<FloatPack*>(row.data()); }

}  // namespace hdmr_adp
