// kLanes floats held in vector registers, for the innermost loops of the sparse expansion.
#pragma once

#include <array>

#include "core/simd.hpp"

namespace hdmr_adp {

struct alignas(64) LaneRow : std::array<float, kLanes> {};

using FloatPack = float __attribute__((vector_size(32), may_alias));
inline constexpr int kPackWidth = sizeof(FloatPack) / sizeof(float);
inline constexpr int kPacks = kLanes / kPackWidth;

inline const FloatPack* packs(const LaneRow& row) {
  return reinterpret_cast<const FloatPack*>(row.data());
}
inline FloatPack* packs(LaneRow& row) { return reinterpret_cast<FloatPack*>(row.data()); }

}  // namespace hdmr_adp
