// Sizes and names for a product of variables.
#pragma once

#include <cmath>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/coordinates.hpp"

namespace hdmr_adp {

inline constexpr Value kMaxVariableSize = 65536;

// Of a state variable that numbers things with no order. Beyond kMaxVariableSize it is wide, and
// only a table can serve it.
inline constexpr Value kMaxLabels = 1 << 24;

inline bool is_bare_label(const Variable& variable) {
  return variable.kind == Variable::Kind::integer && !variable.ordered;
}
inline bool is_wide(const Variable& variable) { return variable.size > kMaxVariableSize; }

// Ordered, with more than two values.
inline bool is_graded(const Variable& variable) {
  return variable.is_numeric() || (variable.ordered && variable.size > 2);
}

bool has_numeric(Space space);

// Whether the variable can have this value.
bool is_valid(const Variable& variable, Value value);
bool is_valid(const Variable& variable, Coordinate coordinate);
// For messages: "0..10", or "0..inf".
std::string range_text(const Variable& variable);

std::vector<Value> sizes_of(Space space);
std::vector<Value> defaults_of(Space space);

// A cell is one value of one variable. Entry i is where variable i's cells begin; the last entry
// is the number of cells. A numeric variable has one.
std::vector<int> cell_offsets(Space space);

// The number of points with at most `max_nondefault` variables off their defaults. It is a
// double so that it cannot wrap around, and infinite with a numeric variable.
double point_count(Space space, std::optional<int> max_nondefault = std::nullopt);

// The value as the user writes it: true, 17 or a label.
std::string value_text(const Variable& variable, Value value);
std::string value_text(const Variable& variable, Coordinate coordinate);

// For messages: "{stock=3, open=true}". In a large space, only what differs from the defaults.
// Variables whose names start with _ are a front end's own, and are left out.
std::string describe(Space space, Values point);
std::string describe(Space space, Coordinates point);

// Whether it lacks a bound, on either side.
inline bool is_unbounded(const Variable& variable) {
  return std::isinf(variable.high() - variable.low());
}

}  // namespace hdmr_adp
