// From a machine's numbers to the values and the floats of a forecast. These write the first
// `lanes` or a few more, and what they write is in range.
#pragma once

#include "core/coordinates.hpp"
#include "graph/run/lanes.hpp"

namespace hdmr_adp::graph {

// Writes 0 where a number has overflowed or is NaN, and returns those lanes.
Mask store_values(const Numbers& numbers, const Variable& variable, int lanes, Value* column);
// The same in double precision.
Mask store_coordinates(const Numbers& numbers, const Variable& variable, int lanes,
                       Coordinate* column);
// The same as the values of a point; see LaneVariable.
Mask store_point_values(const Numbers& numbers, const Variable& variable, int lanes, float* row);

float probability_of(double number);
void store_probabilities(const Numbers& numbers, int lanes, float* row);
void add_probabilities(const Numbers& numbers, int lanes, float* row);

}  // namespace hdmr_adp::graph
