#include "hdmr_adp/core/random.hpp"

#include <Random123/philox.h>

namespace hdmr_adp {

Random::result_type Random::operator()() {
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
