// The uniform numbers of a drawn forecast: a digital net, shifted at random by the tuple's key.
//
// In each dimension the scenarios fall one into each of as many equal slices, and the second half
// mirrors the first. Pairs of dimensions fill their square evenly. Yet each scenario on its own is
// uniform on the cube, so a mean over them has no bias.
#pragma once

#include <cstdint>
#include <vector>

#include "graph/expression/node.hpp"

namespace hdmr_adp::graph {

class Strata {
 public:
  Strata() = default;
  // `count` is a power of two, from 8 to 64.
  Strata(int dimensions, int count);

  int count() const { return count_; }
  // By scenario.
  const int* slices(int dimension) const {
    return &slices_[static_cast<std::size_t>(dimension) * count_];
  }

  // `bits` are those of draw_bits for the dimension.
  [[gnu::always_inline]] double uniform(std::uint64_t bits, int scenario, int slice) const {
    const double within = uniform_of(bits);
    const int shifted = (slice ^ static_cast<int>(bits)) & (count_ - 1);
    return (shifted + (2 * scenario < count_ ? within : 1.0 - within)) * width_;
  }

 private:
  int count_ = 0;
  double width_ = 0.0;  // of a slice, and a little less, so that no number rounds to 1
  std::vector<int> slices_;
};

}  // namespace hdmr_adp::graph
