#include "tabular/point_codes.hpp"

#include <algorithm>
#include <bit>

namespace hdmr_adp {

PointPacker::PointPacker(Space space) : sizes_(sizes_of(space)) {
  int total = 0;
  for (const Value size : sizes_) {
    bits_.push_back(static_cast<int>(std::bit_width(static_cast<unsigned>(size - 1))));
    total += bits_.back();
  }
  packed_.resize(std::max(1, (total + 7) / 8));
}

KeyBytes PointPacker::pack(Values point) const {
  std::uint8_t* next = packed_.data();
  std::uint64_t pending = 0;
  int held = 0;
  const auto write_byte = [&] {
    *next++ = static_cast<std::uint8_t>(pending);
    pending >>= 8;
    held -= 8;
  };
  for (std::size_t i = 0; i < point.size(); ++i) {
    pending |= static_cast<std::uint64_t>(point[i]) << held;
    held += bits_[i];
    while (held >= 32) write_byte();
  }
  while (held > 0) write_byte();
  return packed_;
}

bool PointPacker::unpack(KeyBytes bytes, std::span<Value> point) const {
  const std::uint8_t* next = bytes.data();
  std::uint64_t pending = 0;
  int held = 0;
  bool in_range = true;
  for (std::size_t i = 0; i < point.size(); ++i) {
    for (; held < bits_[i]; held += 8) pending |= std::uint64_t{*next++} << held;
    point[i] = static_cast<Value>(pending & ((std::uint64_t{1} << bits_[i]) - 1));
    pending >>= bits_[i];
    held -= bits_[i];
    in_range = in_range && point[i] < sizes_[i];
  }
  return in_range;
}

std::optional<DenseIndex> DenseIndex::of(Space space) {
  if (point_count(space) > 0x1p22) return std::nullopt;
  DenseIndex index;
  index.strides_.resize(space.size());
  for (std::size_t i = space.size(); i-- > 0;) {
    index.strides_[i] = index.size_;
    index.size_ *= space[i].size;
  }
  return index;
}

std::size_t DenseIndex::position(Values point) const {
  std::size_t position = 0;
  for (std::size_t i = 0; i < point.size(); ++i) position += point[i] * strides_[i];
  return position;
}

void DenseIndex::point_at(std::size_t position, std::span<Value> point) const {
  for (std::size_t i = 0; i < point.size(); ++i) {
    point[i] = static_cast<Value>(position / strides_[i]);
    position %= strides_[i];
  }
}

}  // namespace hdmr_adp
