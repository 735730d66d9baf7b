#include "hdmr_adp/core/variable.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "core/numeric.hpp"
#include "core/space.hpp"
#include "hdmr_adp/core/error.hpp"

namespace hdmr_adp {
namespace {

using Bounds = std::array<float, 2>;

// The bounds are rounded inward, so that no value breaks those that were given.
Variable numeric_variable(std::string name, Variable::Kind kind, double low, double high) {
  Bounds bounds{static_cast<float>(low), static_cast<float>(high)};
  if (bounds[0] < low) bounds[0] = std::nextafter(bounds[0], HUGE_VALF);
  if (bounds[1] > high) bounds[1] = std::nextafter(bounds[1], -HUGE_VALF);
  if (!(low <= high && low <= kMaxNumber && high >= -kMaxNumber)) {
    throw InputError(
        fmt::format("variable '{}' has the range {}..{}, which holds no value", name, low, high));
  }
  if (bounds[0] > bounds[1]) bounds.fill(static_cast<float>(low));
  Variable variable;
  variable.name = std::move(name);
  variable.kind = kind;
  variable.ordered = true;
  variable.lowest = std::bit_cast<std::int64_t>(bounds);
  variable.default_value = value_holding(std::clamp(0.0F, bounds[0], bounds[1]));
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
  return is_numeric() ? std::bit_cast<Bounds>(lowest)[0] : static_cast<double>(lowest);
}

double Variable::high() const {
  return is_numeric() ? std::bit_cast<Bounds>(lowest)[1] : static_cast<double>(lowest + size - 1);
}

double number_of(const Variable& variable, Value value) {
  return variable.is_numeric() ? float_in(value) : static_cast<double>(variable.lowest + value);
}

Value value_of(const Variable& variable, double number) {
  if (!variable.is_numeric()) {
    const double index = std::round(number) - variable.low();
    return index >= 0.0 && index < variable.size ? static_cast<Value>(index) : -1;
  }
  // A bound that single precision cannot hold still counts as within itself.
  const auto held =
      static_cast<float>(variable.kind == Variable::Kind::count ? std::round(number) : number);
  const auto inside = static_cast<float>(std::clamp<double>(held, variable.low(), variable.high()));
  return value_holding(std::nextafter(inside, held) == held ? inside : held);
}

}  // namespace hdmr_adp
