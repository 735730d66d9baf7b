#include "core/keys.hpp"

#include <Random123/philox.h>
#include <xxhash.h>

namespace hdmr_adp {
namespace {

inline std::uint64_t substream_key(std::uint64_t key, std::uint64_t first, std::uint64_t second) {
  // The complement keeps derived keys apart from the numbers of Random(key).
  return r123::Philox2x64()({{first, ~second}}, {{key}})[0];
}

}  // namespace

std::uint64_t derive_key(std::uint64_t key, std::uint64_t first, std::uint64_t second) {
  return substream_key(key, first, second);
}

void derive_keys(std::span<const std::uint64_t> keys, std::uint64_t first, std::uint64_t second,
                 std::span<std::uint64_t> derived) {
  for (std::size_t i = 0; i < keys.size(); ++i) derived[i] = substream_key(keys[i], first, second);
}

std::uint64_t hash_bytes(std::span<const std::byte> bytes, std::uint64_t seed) {
  return XXH3_64bits_withSeed(bytes.data(), bytes.size(), seed);
}

Hasher::Hasher(std::uint64_t seed) : state_(XXH3_createState(), XXH3_freeState) {
  if (!state_) throw std::bad_alloc();
  XXH3_64bits_reset_withSeed(static_cast<XXH3_state_t*>(state_.get()), seed);
}

void Hasher::add(std::span<const std::byte> bytes) {
  XXH3_64bits_update(static_cast<XXH3_state_t*>(state_.get()), bytes.data(), bytes.size());
}

std::uint64_t Hasher::hash() const {
  return XXH3_64bits_digest(static_cast<const XXH3_state_t*>(state_.get()));
}

}  // namespace hdmr_adp
