#include "core/number_text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace hdmr_adp {
namespace {

std::string grouped_digits(double value, int decimals) {
  std::string text = fmt::format("{:.{}f}", std::abs(value), decimals);
  const bool is_zero = text.find_first_not_of("0.") == std::string::npos;
  for (int comma = static_cast<int>(std::min(text.find('.'), text.size())) - 3; comma > 0;
       comma -= 3) {
    text.insert(comma, 1, ',');
  }
  return value < 0.0 && !is_zero ? "-" + text : text;
}

}  // namespace

std::string number_text(double value, int digits) {
  return fmt::format("{:.{}g}", value + 0.0, digits);
}

std::string estimate_text(double mean, double half_width) {
  constexpr int kDigitsAlone = 10;
  constexpr double kLargestWritten = 1e15;
  constexpr double kSmallestWritten = 1e-12;
  constexpr double kRounding = 1e-8;
  if (std::isnan(half_width)) return number_text(mean, kDigitsAlone);
  if (half_width <= kRounding * std::abs(mean)) return number_text(mean, kDigitsAlone) + " ± 0";
  if (!(std::abs(mean) + half_width < kLargestWritten) || half_width < kSmallestWritten) {
    return number_text(mean, kDigitsAlone) + " ± " + number_text(half_width, 2);
  }
  const int last_place = static_cast<int>(std::floor(std::log10(half_width / 0.995))) - 1;
  const double unit = std::pow(10.0, last_place);
  const int decimals = std::max(0, -last_place);
  return grouped_digits(mean, decimals) + " ± " +
         grouped_digits(std::round(half_width / unit) * unit, decimals);
}

}  // namespace hdmr_adp
