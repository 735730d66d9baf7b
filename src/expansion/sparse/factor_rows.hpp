// The means of factors under the variables' distributions, in every lane.
#pragma once

#include <cstdint>
#include <span>

#include "expansion/sparse/lanes.hpp"
#include "expansion/sparse/merged_coordinate.hpp"

namespace hdmr_adp {

// They hold until the thread's next call.
struct FactorRows {
  const FloatPack* means;    // [factor * packs_for(lanes) + pack]
  const std::uint8_t* live;  // a factor that is not live is zero in every lane
};

// The factors must be sorted.
FactorRows factor_rows(std::span<const Factor> factors, std::span<const MergedCoordinate> merges,
                       std::span<const LaneVariable> variables, int lanes = kLanes);

}  // namespace hdmr_adp
