#include "hdmr_adp/core/variable.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <mutex>
#include <set>
#include <utility>

#include "core/coordinates.hpp"
#include "core/space.hpp"
#include "hdmr_adp/core/error.hpp"

namespace hdmr_adp {
namespace {

// Compiled plugins fix the layout of a Variable, which has no room for three doubles. So `lowest`
// of a numeric one points to them. They are shared, and last as long as the process.
struct Numbers {
  double low, high, usual;

  auto operator<=>(const Numbers&) const = default;  // NOLINT(modernize-use-nullptr)
};

const Numbers& numbers_of(const Variable& variable) {
  static constexpr Numbers kOfPlainStruct{0.0, 0.0, 0.0};
  return variable.lowest == 0 ? kOfPlainStruct : *std::bit_cast<const Numbers*>(variable.lowest);
}

void keep_numbers(Variable& variable, Numbers numbers) {
  static std::mutex guard;
  static auto* const known = new std::set<Numbers>;
  const std::lock_guard lock(guard);
  variable.lowest = std::bit_cast<std::int64_t>(&*known->insert(numbers).first);
  variable.default_value = value_of(variable, numbers.usual);
}

Variable numeric_variable(std::string name, Variable::Kind kind, double low, double high) {
  if (!(low <= high && low <= kMaxNumber && high >= -kMaxNumber)) {
    throw InputError(
        fmt::format("variable '{}' has the range {}..{}, which holds no value", name, low, high));
  }
  Variable variable;
  variable.name = std::move(name);
  variable.kind = kind;
  variable.ordered = true;
  keep_numbers(variable, {low + 0.0, high + 0.0, std::clamp(0.0, low, high) + 0.0});
  return variable;
}

}  // namespace

Variable Variable::boolean(std::string name, bool default_value) {
  Variable variable;
  variable.name = std::move(name);
  variable.kind = Kind::boolean;
  variable.size = 2;
  variable.default_value = default_value ? 1 : 0;
  return variable;
}

Variable Variable::integer(std::string name, std::int64_t lowest, std::int64_t highest) {
  const auto span = static_cast<std::uint64_t>(highest) - static_cast<std::uint64_t>(lowest);
  if (highest < lowest || span >= kMaxVariableSize) {
    throw InputError(
        fmt::format("variable '{}' has the range {}..{}; it must have from 1 to {} values", name,
                    lowest, highest, kMaxVariableSize));
  }
  Variable variable;
  variable.name = std::move(name);
  variable.size = static_cast<Value>(span + 1);
  variable.ordered = true;
  variable.lowest = lowest;
  return variable;
}

Variable Variable::categorical(std::string name, std::vector<std::string> labels) {
  Variable variable;
  variable.name = std::move(name);
  variable.kind = Kind::categorical;
  variable.size = static_cast<Value>(labels.size());
  variable.labels = std::move(labels);
  return variable;
}

Variable Variable::real(std::string name, double low, double high) {
  return numeric_variable(std::move(name), Kind::real, low, high);
}

Variable Variable::count(std::string name, double low, double high) {
  return numeric_variable(std::move(name), Kind::count, std::ceil(low), std::floor(high));
}

double Variable::low() const {
  return is_numeric() ? numbers_of(*this).low : static_cast<double>(lowest);
}

double Variable::high() const {
  return is_numeric() ? numbers_of(*this).high : static_cast<double>(lowest + size - 1);
}

double number_of(const Variable& variable, Value value) {
  return variable.is_numeric() ? float_in(value) : static_cast<double>(variable.lowest + value);
}

Value value_of(const Variable& variable, double number) {
  if (!variable.is_numeric()) {
    const double index = std::round(number) - variable.low();
    return index >= 0.0 && index < variable.size ? static_cast<Value>(index) : -1;
  }
  const Coordinate coordinate = coordinate_for(variable, number);
  float held = static_cast<float>(coordinate);
  const bool is_inside = coordinate >= variable.low() && coordinate <= variable.high();
  if (is_inside && held < variable.low()) held = std::nextafter(held, HUGE_VALF);
  if (is_inside && held > variable.high()) held = std::nextafter(held, -HUGE_VALF);
  return value_holding(held);
}

// A model may have set `default_value` itself.
Coordinate default_coordinate(const Variable& variable) {
  if (!variable.is_numeric()) return variable.default_value;
  const double usual = numbers_of(variable).usual;
  return value_of(variable, usual) == variable.default_value
             ? usual
             : coordinate_for(variable, float_in(variable.default_value));
}

void set_default(Variable& variable, double number) {
  const Coordinate nearest = nearest_coordinate(variable, number);
  if (variable.is_numeric())
    return keep_numbers(variable, {variable.low(), variable.high(), nearest});
  variable.default_value = static_cast<Value>(nearest);
}

}  // namespace hdmr_adp
