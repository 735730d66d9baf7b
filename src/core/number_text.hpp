// Numbers as people read them.
#pragma once

#include <string>

namespace hdmr_adp {

// To at most this many significant digits, and never "-0".
std::string number_text(double value, int digits);

// Such as "19,079 ± 190": two digits of the half-width, and the mean to match. With a half-width of
// NaN, the mean alone.
std::string estimate_text(double mean, double half_width);

}  // namespace hdmr_adp
