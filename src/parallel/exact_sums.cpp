#include "parallel/exact_sums.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <stdexcept>

namespace hdmr_adp {
namespace {

constexpr int kDigitBits = 32;
constexpr std::int64_t kDigitMask = (std::int64_t{1} << kDigitBits) - 1;
constexpr int kFractionBits = 160;

// Leaves every digit but the last in [0, 2^32).
void carry_digits(std::span<std::int64_t> digits) {
  for (std::size_t i = 0; i + 1 < digits.size(); ++i) {
    digits[i + 1] += digits[i] >> kDigitBits;
    digits[i] &= kDigitMask;
  }
}

}  // namespace

void ExactSums::add(std::size_t index, double term) {
  if (!(std::abs(term) < 0x1p192)) throw std::range_error("a term is too large for an exact sum");
  // |term| = mantissa * 2^(exponent - 1075)
  const auto bits = std::bit_cast<std::uint64_t>(term);
  std::uint64_t mantissa = (bits & ((std::uint64_t{1} << 52) - 1)) | (std::uint64_t{1} << 52);
  int position = static_cast<int>((bits >> 52) & 0x7FF) - 1075 + kFractionBits;
  if (position <= -53) return;
  if (position < 0) {
    mantissa >>= -position;
    position = 0;
  }
  const int shift = position % kDigitBits;
  const std::uint64_t upper = mantissa >> (kDigitBits - shift);
  const std::int64_t sign = term < 0.0 ? -1 : 1;
  std::int64_t* digit = &digits_[index * kDigits + position / kDigitBits];
  digit[0] += sign * static_cast<std::int64_t>((mantissa << shift) & kDigitMask);
  digit[1] += sign * static_cast<std::int64_t>(upper & kDigitMask);
  digit[2] += sign * static_cast<std::int64_t>(upper >> kDigitBits);
}

void ExactSums::reduce(const Communicator& comm) {
  for (std::size_t begin = 0; begin < digits_.size(); begin += kDigits) {
    carry_digits(std::span(digits_).subspan(begin, kDigits));
  }
  comm.sum(digits_);
}

double ExactSums::value(std::size_t index) const {
  std::array<std::int64_t, kDigits> digits{};
  std::copy_n(&digits_[index * kDigits], kDigits, digits.begin());
  carry_digits(digits);
  const bool negative = digits.back() < 0;
  if (negative) {
    for (std::int64_t& digit : digits) digit = -digit;
    carry_digits(digits);
  }
  double size = 0.0;
  for (const std::int64_t digit : digits) size = size * 0x1p-32 + static_cast<double>(digit);
  return std::ldexp(negative ? -size : size, (kDigits - 1) * kDigitBits - kFractionBits);
}

}  // namespace hdmr_adp
