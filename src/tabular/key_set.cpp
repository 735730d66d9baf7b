#include "tabular/key_set.hpp"

#include <algorithm>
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
  for (std::uint32_t number = 0; number < size_; ++number)
    slots_[slot_of(key(number))] = number + 1;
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

void KeySet::sort() {
  std::vector<std::uint32_t> order(size_);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, [&](std::uint32_t a, std::uint32_t b) {
    return std::lexicographical_compare(key(a).rbegin(), key(a).rend(), key(b).rbegin(),
                                        key(b).rend());
  });
  std::vector<std::uint8_t> sorted(keys_.size());
  for (std::size_t i = 0; i < size_; ++i) std::ranges::copy(key(order[i]), &sorted[i * width_]);
  keys_ = std::move(sorted);
  rebuild_slots(slots_.size());
}

void KeySet::clear() {
  size_ = 0;
  keys_.clear();
  slots_.assign(kFewestSlots, 0);
}

}  // namespace hdmr_adp
