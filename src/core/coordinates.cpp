#include "core/coordinates.hpp"

#include <algorithm>
#include <cmath>

namespace hdmr_adp {

Coordinate coordinate_for(const Variable& variable, double number) {
  // Callers often hold their numbers as floats.
  constexpr double kRounding = 0x1p-23;
  constexpr double kRoundingOfZero = 1e-12;
  if (!variable.is_numeric()) return value_of(variable, number);
  if (variable.kind == Variable::Kind::count) return std::round(number) + 0.0;
  const double inside = std::clamp(number, variable.low(), variable.high());
  if (inside == number) return number + 0.0;
  const double width = variable.high() - variable.low();
  const double slack =
      std::max(kRounding * std::abs(inside), std::isfinite(width) ? kRoundingOfZero * width : 0.0);
  return std::abs(number - inside) <= slack ? inside : number;
}

Coordinate nearest_coordinate(const Variable& variable, double number) {
  constexpr double kLargest = kMaxNumber / 2;
  return coordinate_for(variable, std::clamp(std::clamp(number, -kLargest, kLargest),
                                             variable.low(), variable.high()));
}

std::vector<Coordinate> default_point(Space space) {
  std::vector<Coordinate> point(space.size());
  std::ranges::transform(space, point.begin(), default_coordinate);
  return point;
}

void to_coordinates(Space space, Values points, std::span<Coordinate> out) {
  for (std::size_t first = 0; first < points.size(); first += space.size()) {
    for (std::size_t v = 0; v < space.size(); ++v) {
      const Variable& variable = space[v];
      const Coordinate held = coordinate_of(variable, points[first + v]);
      out[first + v] = variable.is_numeric() ? coordinate_for(variable, held) : held;
    }
  }
}

void to_values(Space space, Coordinates points, std::span<Value> out) {
  for (std::size_t first = 0; first < points.size(); first += space.size()) {
    for (std::size_t v = 0; v < space.size(); ++v) {
      const Coordinate coordinate = points[first + v];
      out[first + v] =
          space[v].is_numeric() ? value_of(space[v], coordinate) : static_cast<Value>(coordinate);
    }
  }
}

std::vector<Coordinate> coordinates_of(Space space, Values points) {
  std::vector<Coordinate> coordinates(points.size());
  to_coordinates(space, points, coordinates);
  return coordinates;
}

std::vector<Value> values_of(Space space, Coordinates points) {
  std::vector<Value> values(points.size());
  to_values(space, points, values);
  return values;
}

}  // namespace hdmr_adp
