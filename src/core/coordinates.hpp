// States and actions inside the solver. The public Value has only 32 bits, too few for a real.
#pragma once

#include <bit>
#include <span>
#include <vector>

#include "hdmr_adp/core/variable.hpp"

namespace hdmr_adp {

// Of a numeric variable, its number; of any other, its index. Never -0, so that equal coordinates
// have equal bits.
using Coordinate = double;
using Coordinates = std::span<const Coordinate>;
using Space = std::span<const Variable>;

// Beyond this size a number has overflowed.
inline constexpr double kMaxNumber = 1e30;

// A numeric variable's Value holds the bits of a float. Expansions read such values too.
[[gnu::always_inline]] inline float float_in(Value value) { return std::bit_cast<float>(value); }

// Adding 0 turns -0 into 0.
[[gnu::always_inline]] inline Value value_holding(double number) {
  return std::bit_cast<Value>(static_cast<float>(number) + 0.0F);
}

inline double number_at(const Variable& variable, Coordinate coordinate) {
  return variable.is_numeric() ? coordinate : static_cast<double>(variable.lowest) + coordinate;
}

// Like value_of: the nearest coordinate, or one that is not valid if the number is out of bounds.
// A number that misses a bound only by rounding is on it.
Coordinate coordinate_for(const Variable& variable, double number);
// The valid coordinate that is nearest to a number, which is not NaN.
Coordinate nearest_coordinate(const Variable& variable, double number);

// A numeric variable's default in full precision.
Coordinate default_coordinate(const Variable& variable);
void set_default(Variable& variable, double number);
std::vector<Coordinate> default_point(Space space);

inline Coordinate coordinate_of(const Variable& variable, Value value) {
  return variable.is_numeric() ? float_in(value) : static_cast<Coordinate>(value);
}

// As an expansion reads it: a number in single precision, whatever the bounds.
inline Value held_value(const Variable& variable, Coordinate coordinate) {
  return variable.is_numeric() ? value_holding(coordinate) : static_cast<Value>(coordinate);
}

// These take any number of points, one after another. A numeric value is rounded into its bounds.
void to_coordinates(Space space, Values points, std::span<Coordinate> out);
void to_values(Space space, Coordinates points, std::span<Value> out);
std::vector<Coordinate> coordinates_of(Space space, Values points);
std::vector<Value> values_of(Space space, Coordinates points);

}  // namespace hdmr_adp
