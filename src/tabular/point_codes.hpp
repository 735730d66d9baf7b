// Two compact names for a point of a space.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "core/space.hpp"
#include "tabular/key_set.hpp"

namespace hdmr_adp {

// Bytes, for any space. Each variable in turn takes the bits that its largest value needs, starting
// from the lowest bit of the first byte.
class PointPacker {
 public:
  explicit PointPacker(Space space);

  std::size_t width() const { return packed_.size(); }
  // Valid until the next call.
  KeyBytes pack(Values point) const;
  // Returns false if the bytes name no point of the space.
  bool unpack(KeyBytes bytes, std::span<Value> point) const;

 private:
  std::vector<Value> sizes_;
  std::vector<int> bits_;
  mutable std::vector<std::uint8_t> packed_;
};

// A position in a table over the whole space, with the last variable changing fastest.
class DenseIndex {
 public:
  // Nothing if the space has more than 2^22 points.
  static std::optional<DenseIndex> of(Space space);

  std::size_t size() const { return size_; }
  std::size_t stride(std::size_t variable) const { return strides_[variable]; }
  std::size_t position(Values point) const;
  void point_at(std::size_t position, std::span<Value> point) const;

 private:
  std::vector<std::size_t> strides_;
  std::size_t size_ = 1;
};

}  // namespace hdmr_adp
