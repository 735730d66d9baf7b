// Keys for random streams, and content hashes.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

#include "hdmr_adp/core/random.hpp"

namespace hdmr_adp {

// The key of an independent substream, such as (seed, episode, stage).
std::uint64_t derive_key(std::uint64_t key, std::uint64_t first, std::uint64_t second = 0);

// derive_key for each of `keys`. Quicker than one by one, since the multiplications overlap.
void derive_keys(std::span<const std::uint64_t> keys, std::uint64_t first, std::uint64_t second,
                 std::span<std::uint64_t> derived);

// One of kStrata streams that form a Latin hypercube: their n-th numbers fall into as many
// different, equally likely slices.
inline constexpr int kStrata = 64;
Random stratified_random(std::uint64_t key, int stratum);

std::uint64_t hash_bytes(std::span<const std::byte> bytes, std::uint64_t seed = 0);

// The same as hash_bytes, of bytes that come in pieces.
class Hasher {
 public:
  explicit Hasher(std::uint64_t seed = 0);
  void add(std::span<const std::byte> bytes);
  std::uint64_t hash() const;

 private:
  std::shared_ptr<void> state_;
};

template <class Range>
std::uint64_t hash_of(const Range& range, std::uint64_t seed = 0) {
  return hash_bytes(std::as_bytes(std::span(range)), seed);
}

}  // namespace hdmr_adp
