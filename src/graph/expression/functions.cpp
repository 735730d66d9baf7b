#include "graph/expression/functions.hpp"

#include <array>

namespace hdmr_adp::graph {
namespace {

double floored_quotient(double x, double y) { return std::floor(x / y); }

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

Interval quotient_bound(Interval x, Interval y) {
  return y.low > 0.0 || y.high < 0.0 ? over_corners(x, y, floored_quotient) : Interval{};
}

Interval remainder_bound(Interval x, Interval y) {
  return x.is_finite() && y.low > 0.0 ? Interval{0.0, y.high} : Interval{};
}

Interval power_bound(Interval x, Interval y) {
  if (y.is_point() && std::fmod(y.low, 2.0) == 0.0) x = magnitude_bound(x, y);
  const bool odd_power = y.is_point() && std::fmod(y.low, 2.0) == 1.0;
  return x.low >= 0.0 || odd_power ? over_corners(x, y, power) : Interval{};
}

using Result = Function::Result;

constexpr auto kFunctions = std::to_array<Function>({
    {"abs", 1, Result::like_arguments, [](double x, double) { return std::abs(x); },
     magnitude_bound},
    {"sgn", 1, Result::integer, [](double x, double) { return x > 0 ? 1.0 : (x < 0 ? -1.0 : x); },
     nullptr},
    {"round", 1, Result::integer, [](double x, double) { return std::nearbyint(x); }, nullptr},
    {"floor", 1, Result::integer, [](double x, double) { return std::floor(x); }, nullptr},
    {"ceil", 1, Result::integer, [](double x, double) { return std::ceil(x); }, nullptr},
    {"cos", 1, Result::real, [](double x, double) { return std::cos(x); }, wave_bound},
    {"sin", 1, Result::real, [](double x, double) { return std::sin(x); }, wave_bound},
    {"tan", 1, Result::real, [](double x, double) { return std::tan(x); }, no_bound},
    {"acos", 1, Result::real, [](double x, double) { return std::acos(x); }, no_bound},
    {"asin", 1, Result::real, [](double x, double) { return std::asin(x); }, nullptr},
    {"atan", 1, Result::real, [](double x, double) { return std::atan(x); }, nullptr},
    {"cosh", 1, Result::real, [](double x, double) { return std::cosh(x); }, no_bound},
    {"sinh", 1, Result::real, [](double x, double) { return std::sinh(x); }, nullptr},
    {"tanh", 1, Result::real, [](double x, double) { return std::tanh(x); }, nullptr},
    {"exp", 1, Result::real, [](double x, double) { return std::exp(x); }, nullptr},
    {"ln", 1, Result::real, [](double x, double) { return std::log(x); }, nullptr},
    {"sqrt", 1, Result::real, [](double x, double) { return std::sqrt(x); }, nullptr},
    {"lngamma", 1, Result::real, [](double x, double) { return std::lgamma(x); }, no_bound},
    {"gamma", 1, Result::real, [](double x, double) { return std::tgamma(x); }, no_bound},
    {"div", 2, Result::integer, floored_quotient, quotient_bound},
    {"mod", 2, Result::like_arguments, floored_remainder, remainder_bound},
    {"fmod", 2, Result::like_arguments, floored_remainder, remainder_bound},
    {"min", 2, Result::like_arguments, [](double x, double y) { return std::fmin(x, y); },
     no_bound},
    {"max", 2, Result::like_arguments, [](double x, double y) { return std::fmax(x, y); },
     no_bound},
    {"pow", 2, Result::like_arguments, power, power_bound},
    {"log", 2, Result::real, [](double x, double y) { return std::log(x) / std::log(y); },
     no_bound},
    {"hypot", 2, Result::real, [](double x, double y) { return std::hypot(x, y); }, no_bound},
    // Not part of the language, which cannot spell this name.
    {"normal tail", 1, Result::real,
     [](double x, double) { return std::erfc(x / std::sqrt(2.0)) / 2; }, nullptr},
});

}  // namespace

std::span<const Function> functions() { return kFunctions; }

int find_function(std::string_view name) {
  const auto* found = std::ranges::find(kFunctions, name, &Function::name);
  return found == kFunctions.end() ? -1 : static_cast<int>(found - kFunctions.begin());
}

}  // namespace hdmr_adp::graph
