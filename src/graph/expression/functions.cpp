#include "graph/expression/functions.hpp"

#include <array>
#include <numbers>

#include "core/quantiles.hpp"
#include "graph/expression/graph.hpp"

namespace hdmr_adp::graph {
namespace {

// A quotient that was rounded up to a whole number, as 1 / 0.1 is, falls short of it.
double floored_quotient(double x, double y) {
  const double quotient = std::floor(x / y);
  return quotient == x / y && std::fma(-quotient, y, x) / y < 0.0 ? quotient - 1 : quotient;
}

double floored_remainder(double x, double y) {
  const double remainder = std::fmod(x, y);
  return remainder != 0.0 && (remainder < 0.0) != (y < 0.0) ? remainder + y : remainder;
}

double power(double x, double y) { return std::pow(x, y); }

Interval no_bound(Interval /*x*/, Interval /*y*/) { return {}; }

Interval wave_bound(Interval x, Interval /*y*/) {
  return x.is_finite() ? Interval{-1.0, 1.0} : Interval{};
}

Interval magnitude_bound(Interval x, Interval /*y*/) {
  if (x.is_whole()) return {};
  return {std::max({0.0, x.low, -x.high}), std::max(-x.low, x.high)};
}

Interval acos_bound(Interval x, Interval /*y*/) {
  return Interval::between(std::acos(x.low), std::acos(x.high));
}

Interval hypot_bound(Interval x, Interval y) {
  return over_corners(magnitude_bound(x, x), magnitude_bound(y, y),
                      [](double a, double b) { return std::hypot(a, b); });
}

Interval quotient_bound(Interval x, Interval y) {
  return y.low > 0.0 || y.high < 0.0 ? over_corners(x, y, floored_quotient) : Interval{};
}

Interval remainder_bound(Interval x, Interval y) {
  if (!x.is_finite() || (y.low <= 0.0 && y.high >= 0.0)) return {};
  return hull(y, {0.0, 0.0});
}

Interval power_bound(Interval x, Interval y) {
  if (y.is_point() && std::fmod(y.low, 2.0) == 0.0) x = magnitude_bound(x, y);
  const bool odd_power = y.is_point() && std::fmod(y.low, 2.0) == 1.0;
  return x.low >= 0.0 || odd_power ? over_corners(x, y, power) : Interval{};
}

NodeId inverse_of(const Call& c, NodeId x) { return c.graph.divide(kTrue, x); }
// offset + weight * x^2
NodeId parabola(const Call& c, NodeId x, double weight, double offset) {
  return c.graph.sum({{c.graph.multiply(x, x), weight}}, offset);
}
NodeId asin_slope(const Call& c) {
  return inverse_of(c, c.graph.call("sqrt", parabola(c, c.x, -1.0, 1.0)));
}
NodeId unit_slope(const Call& /*c*/) { return kTrue; }
NodeId remainder_slope(const Call& c) { return c.graph.negate(c.graph.call("div", c.x, c.y)); }

using Result = Function::Result;

// clang-format off
constexpr auto kFunctions = std::to_array<Function>({
    {"abs", 1, Result::like_arguments, [](double x, double) { return std::abs(x); },
     magnitude_bound,
     [](const Call& c) { return c.graph.sum({{c.graph.less(c.x, kFalse), -2.0}}, 1.0); }},
    {"round", 1, Result::integer, [](double x, double) { return std::nearbyint(x); }, nullptr},
    {"floor", 1, Result::integer, [](double x, double) { return std::floor(x); }, nullptr},
    {"ceil", 1, Result::integer, [](double x, double) { return std::ceil(x); }, nullptr},
    {"sqrt", 1, Result::real, [](double x, double) { return std::sqrt(x); }, nullptr,
     [](const Call& c) { return c.graph.divide(c.graph.constant(0.5), c.f); }},
    {"sgn", 1, Result::integer, [](double x, double) { return x > 0 ? 1.0 : (x < 0 ? -1.0 : x); },
     nullptr},
    {"cos", 1, Result::real, [](double x, double) { return std::cos(x); }, wave_bound,
     [](const Call& c) { return c.graph.negate(c.graph.call("sin", c.x)); }},
    {"sin", 1, Result::real, [](double x, double) { return std::sin(x); }, wave_bound,
     [](const Call& c) { return c.graph.call("cos", c.x); }},
    {"tan", 1, Result::real, [](double x, double) { return std::tan(x); }, no_bound,
     [](const Call& c) { return parabola(c, c.f, 1.0, 1.0); }},
    {"acos", 1, Result::real, [](double x, double) { return std::acos(x); }, acos_bound,
     [](const Call& c) { return c.graph.negate(asin_slope(c)); }},
    {"asin", 1, Result::real, [](double x, double) { return std::asin(x); }, nullptr, asin_slope},
    {"atan", 1, Result::real, [](double x, double) { return std::atan(x); }, nullptr,
     [](const Call& c) { return inverse_of(c, parabola(c, c.x, 1.0, 1.0)); }},
    {"cosh", 1, Result::real, [](double x, double) { return std::cosh(x); }, no_bound,
     [](const Call& c) { return c.graph.call("sinh", c.x); }},
    {"sinh", 1, Result::real, [](double x, double) { return std::sinh(x); }, nullptr,
     [](const Call& c) { return c.graph.call("cosh", c.x); }},
    {"tanh", 1, Result::real, [](double x, double) { return std::tanh(x); }, nullptr,
     [](const Call& c) { return parabola(c, c.f, -1.0, 1.0); }},
    {"exp", 1, Result::real, [](double x, double) { return std::exp(x); }, nullptr,
     [](const Call& c) { return c.f; }},
    {"ln", 1, Result::real, [](double x, double) { return std::log(x); }, nullptr,
     [](const Call& c) { return inverse_of(c, c.x); }},
    {"lngamma", 1, Result::real, [](double x, double) { return std::lgamma(x); }, no_bound,
     [](const Call& c) { return c.graph.call("slope of lngamma", c.x); }},
    {"gamma", 1, Result::real, [](double x, double) { return std::tgamma(x); }, no_bound,
     [](const Call& c) { return c.graph.multiply(c.f, c.graph.call("slope of lngamma", c.x)); }},
    {"div", 2, Result::integer, floored_quotient, quotient_bound},
    {"mod", 2, Result::like_arguments, floored_remainder, remainder_bound, unit_slope,
     remainder_slope},
    {"fmod", 2, Result::like_arguments, floored_remainder, remainder_bound, unit_slope,
     remainder_slope},
    // These two become nodes of their own.
    {"min", 2, Result::like_arguments, nullptr, nullptr},
    {"max", 2, Result::like_arguments, nullptr, nullptr},
    {"pow", 2, Result::like_arguments, power, power_bound,
     [](const Call& c) {
       return c.graph.scale(c.y, c.graph.call("pow", c.x, c.graph.subtract(c.y, kTrue)));
     },
     [](const Call& c) { return c.graph.scale(c.f, c.graph.call("ln", c.x)); }},
    {"log", 2, Result::real, [](double x, double y) { return std::log(x) / std::log(y); }, no_bound,
     [](const Call& c) { return inverse_of(c, c.graph.multiply(c.x, c.graph.call("ln", c.y))); },
     [](const Call& c) {
       return c.graph.negate(c.graph.divide(c.f, c.graph.multiply(c.y, c.graph.call("ln", c.y))));
     }},
    {"hypot", 2, Result::real, [](double x, double y) { return std::hypot(x, y); }, hypot_bound,
     [](const Call& c) { return c.graph.scale(c.x, inverse_of(c, c.f)); },
     [](const Call& c) { return c.graph.scale(c.y, inverse_of(c, c.f)); }},
    // No model can spell these names.
    {"normal tail", 1, Result::real,
     [](double x, double) { return std::erfc(x / std::numbers::sqrt2) / 2; }, nullptr,
     [](const Call& c) {
       return c.graph.sum({{c.graph.call("exp", parabola(c, c.x, -0.5, 0.0)),
                            -std::numbers::inv_sqrtpi / std::numbers::sqrt2}});
     }},
    {"slope of lngamma", 1, Result::real, [](double x, double) { return digamma(x); }, no_bound},
});
// clang-format on

static_assert(kFunctions[kAbs].name == "abs" && kFunctions[kRound].name == "round" &&
              kFunctions[kFloor].name == "floor" && kFunctions[kCeil].name == "ceil" &&
              kFunctions[kSqrt].name == "sqrt");

}  // namespace

std::span<const Function> functions() { return kFunctions; }

int find_function(std::string_view name) {
  const auto* found = std::ranges::find(kFunctions, name, &Function::name);
  return found == kFunctions.end() ? -1 : static_cast<int>(found - kFunctions.begin());
}

}  // namespace hdmr_adp::graph
