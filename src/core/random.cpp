#include "hdmr_adp/core/random.hpp"

#include <Random123/philox.h>

#include "core/keys.hpp"

namespace hdmr_adp {

namespace {

// A stratified stream keeps 1 + its stratum in the top byte of its counter.
constexpr int kStratumShift = 56;
constexpr int kSliceShift = 58;
static_assert(kStrata == 1 << (64 - kSliceShift));

std::uint64_t stratified_number(std::uint64_t key, std::uint64_t counter) {
  const std::uint64_t position = counter & ((std::uint64_t{1} << kStratumShift) - 1);
  const std::uint64_t shuffle = r123::Philox2x64()({{position, 1}}, {{key}})[0];
  // Each of these steps permutes the slices.
  std::uint64_t slice = (counter >> kStratumShift) - 1;
  for (int shift = 0; shift < 36; shift += 12) {
    slice = ((slice ^ shuffle >> shift) * (shuffle >> (shift + 6) | 1)) % kStrata;
    slice ^= slice >> 3;
  }
  return slice << kSliceShift |
         r123::Philox2x64()({{counter, 2}}, {{key}})[0] >> (64 - kSliceShift);
}

}  // namespace

Random stratified_random(std::uint64_t key, int stratum) {
  Random random(key);
  random.drawn_ = static_cast<std::uint64_t>(stratum + 1) << kStratumShift;
  return random;
}

Random::result_type Random::operator()() {
  if (drawn_ >> kStratumShift != 0) return stratified_number(key_, drawn_++);
  if (drawn_ % 2 == 0) {
    const auto block = r123::Philox2x64()({{drawn_ / 2, 0}}, {{key_}});
    buffer_ = {block[0], block[1]};
  }
  return buffer_[drawn_++ % 2];
}

std::uint64_t Random::below(std::uint64_t count) {
  return static_cast<std::uint64_t>((static_cast<__uint128_t>((*this)()) * count) >> 64);
}

}  // namespace hdmr_adp
