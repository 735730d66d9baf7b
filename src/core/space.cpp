#include "core/space.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace hdmr_adp {

bool has_numeric(Space space) { return std::ranges::any_of(space, &Variable::is_numeric); }

bool is_valid(const Variable& variable, Value value) {
  if (!variable.is_numeric()) return value >= 0 && value < variable.size;
  const double number = float_in(value);
  return (variable.kind == Variable::Kind::real || number == std::round(number)) &&
         is_valid(variable, coordinate_for(variable, number));
}

bool is_valid(const Variable& variable, Coordinate coordinate) {
  const bool is_whole = coordinate == std::round(coordinate);
  if (!variable.is_numeric()) return coordinate >= 0 && coordinate < variable.size && is_whole;
  return coordinate >= variable.low() && coordinate <= variable.high() &&
         std::abs(coordinate) <= kMaxNumber && (variable.kind == Variable::Kind::real || is_whole);
}

std::string range_text(const Variable& variable) {
  if (!variable.is_numeric())
    return value_text(variable, 0) + ".." + value_text(variable, variable.size - 1);
  return fmt::format("{}..{}", variable.low(), variable.high());
}

std::vector<Value> sizes_of(Space space) {
  std::vector<Value> sizes;
  for (const Variable& variable : space) sizes.push_back(variable.size);
  return sizes;
}

std::vector<Value> defaults_of(Space space) {
  std::vector<Value> defaults;
  for (const Variable& variable : space) defaults.push_back(variable.default_value);
  return defaults;
}

std::vector<int> cell_offsets(Space space) {
  std::vector<int> offsets{0};
  for (const Variable& variable : space) offsets.push_back(offsets.back() + variable.size);
  return offsets;
}

double point_count(Space space, std::optional<int> max_nondefault) {
  const int variables = static_cast<int>(space.size());
  if (has_numeric(space)) return HUGE_VAL;
  if (max_nondefault.value_or(variables) >= variables) {
    double product = 1.0;
    for (const Variable& variable : space) product *= variable.size;
    return product;
  }
  std::vector<double> with_changes(*max_nondefault + 1, 0.0);
  with_changes[0] = 1.0;
  for (const Variable& variable : space) {
    if (variable.size == 1) continue;
    for (int k = *max_nondefault; k > 0; --k) {
      with_changes[k] += with_changes[k - 1] * (variable.size - 1);
    }
  }
  return std::accumulate(with_changes.begin(), with_changes.end(), 0.0);
}

std::string value_text(const Variable& variable, Value value) {
  if (variable.is_numeric()) return fmt::format("{}", float_in(value));
  const bool in_range = value >= 0 && value < variable.size;
  if (in_range && variable.kind == Variable::Kind::boolean) return value != 0 ? "true" : "false";
  if (in_range && variable.kind == Variable::Kind::categorical) return variable.labels[value];
  return std::to_string(variable.lowest + value);
}

std::string value_text(const Variable& variable, Coordinate coordinate) {
  return variable.is_numeric() ? fmt::format("{}", coordinate)
                               : value_text(variable, static_cast<Value>(coordinate));
}

std::string describe(Space space, Values point) {
  const std::size_t given = std::min(space.size(), point.size());
  return describe(space, Coordinates(coordinates_of(space.first(given), point.first(given))));
}

std::string describe(Space space, Coordinates point) {
  constexpr std::size_t kShownInFull = 12;
  constexpr std::size_t kMostShown = 40;
  std::string text;
  std::size_t shown = 0;
  bool left_out = point.size() < space.size();
  for (std::size_t i = 0; i < std::min(space.size(), point.size()); ++i) {
    if (space[i].name.starts_with('_')) continue;
    if (space.size() > kShownInFull && point[i] == default_coordinate(space[i])) {
      left_out = true;
      continue;
    }
    if (shown == kMostShown) return "{" + text + ", ...}";
    text += (shown++ == 0 ? "" : ", ") + space[i].name + "=" + value_text(space[i], point[i]);
  }
  if (left_out) text += shown == 0 ? "all at their defaults" : ", others at defaults";
  return "{" + text + "}";
}

}  // namespace hdmr_adp
