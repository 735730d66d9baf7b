#include "tabular/key_set.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <limits>
#include <numeric>
#include <stdexcept>

#include "core/keys.hpp"

namespace hdmr_adp {

std::size_t KeySet::slot_of(KeyBytes key) const {
  const std::size_t mask = slots_.size() - 1;
  std::size_t slot = hash_of(key) & mask;
  while (slots_[slot] != 0 &&
         std::memcmp(&keys_[(slots_[slot] - 1) * width_], key.data(), width_) != 0) {
    slot = (slot + 1) & mask;
  }
  return slot;
}

void KeySet::rebuild_slots(std::size_t count) {
  slots_.assign(count, 0);
  for (std::uint32_t number = 0; number < size_; ++number) {
    // The keys are distinct, so none need be compared.
    std::size_t slot = hash_of(key(number));
    while (slots_[slot & (count - 1)] != 0) ++slot;
    slots_[slot & (count - 1)] = number + 1;
  }
}

std::uint32_t KeySet::insert(KeyBytes key) {
  const std::size_t slot = slot_of(key);
  if (slots_[slot] != 0) return slots_[slot] - 1;
  if (size_ == std::numeric_limits<std::uint32_t>::max()) {
    throw std::length_error("a set cannot hold 2^32 keys");
  }
  keys_.insert(keys_.end(), key.begin(), key.end());
  slots_[slot] = ++size_;
  if (2 * size_ > slots_.size()) rebuild_slots(2 * slots_.size());
  return size_ - 1;
}

void KeySet::insert_all(KeyBytes keys) {
  for (std::size_t begin = 0; begin < keys.size(); begin += width_) {
    insert(keys.subspan(begin, width_));
  }
}

std::optional<std::uint32_t> KeySet::find(KeyBytes key) const {
  const std::uint32_t entry = slots_[slot_of(key)];
  return entry == 0 ? std::nullopt : std::optional(entry - 1);
}

// By one byte after another, the lowest first.
void KeySet::sort() {
  std::vector<std::uint8_t> sorted(keys_.size());
  for (std::size_t byte = 0; byte < width_; ++byte) {
    std::array<std::size_t, 256> starts{};
    for (std::size_t at = byte; at < keys_.size(); at += width_) ++starts[keys_[at]];
    std::exclusive_scan(starts.begin(), starts.end(), starts.begin(), std::size_t{0});
    for (std::size_t at = 0; at < keys_.size(); at += width_)
      std::copy_n(&keys_[at], width_, &sorted[starts[keys_[at + byte]]++ * width_]);
    keys_.swap(sorted);
  }
  rebuild_slots(slots_.size());
}

void KeySet::clear() {
  size_ = 0;
  keys_.clear();
  slots_.assign(kFewestSlots, 0);
}

}  // namespace hdmr_adp
