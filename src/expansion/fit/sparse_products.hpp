// Inner products of sparse columns over one chunk of rows: the hottest kernel of the fit.
//
// A product is summed in row order and then rounded to a fixed-point integer. It therefore depends
// on its two columns alone, and chunks can be added in any order and on any rank.
#pragma once

#include <bit>
#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

#include "expansion/sparse/lanes.hpp"
#include "expansion/sparse/term.hpp"

namespace hdmr_adp {

inline constexpr int kMostChunkRows = 1024;
// A slab of rows by kLanes columns stays in the first-level cache.
inline constexpr int kSlabRows = 128;

// The integer that stands for 1. It leaves room for 2^24 rows of products within [-1, 1].
inline constexpr double kFixedPointOne = 0x1p38;

// A power of two that brings the peak within [1/2, 1); 0 for a peak of 0.
inline double scale_for_peak(double peak) {
  return peak > 0.0 ? std::ldexp(1.0, -std::ilogb(peak) - 1) : 0.0;
}

// Adding 1.5 * 2^52 leaves the rounded integer in the low bits, and unlike llrint it vectorises.
[[gnu::always_inline]] inline std::int64_t round_to_integer(double value) {
  constexpr double kShift = 0x1.8p52;
  return std::bit_cast<std::int64_t>(value + kShift) - std::bit_cast<std::int64_t>(kShift);
}

// The non-zero entries of some columns in one slab.
struct SparseSlab {
  struct Entry {
    std::int32_t row;
    float value;
  };

  std::span<const Entry> column(int index) const {
    return {entries.data() + starts[index], entries.data() + starts[index + 1]};
  }

  std::vector<Entry> entries;  // may be longer than starts.back()
  std::vector<int> starts;
};

using SparseChunk = std::vector<SparseSlab>;

// A column for each node of the tree. `roots` has a value for each row of some whole slabs, and
// `factors` has as many for each of the tree's factors.
void expand_tree(const TermTree& tree, std::span<const float> roots, const float* factors,
                 SparseChunk& out);

// Some columns of a chunk, each with the scale that brings it within [-1, 1].
struct ScaledColumns {
  const SparseChunk& chunk;
  std::span<const int> columns;
  std::span<const double> scales;
};

// sums[r * left.size + l] += right r . left l, in fixed point. Work follows the non-zero entries
// of `right`. Entries with l > r + diagonal_shift may be left out.
void add_products(const ScaledColumns& left, const ScaledColumns& right, int diagonal_shift,
                  std::span<std::int64_t> sums);

}  // namespace hdmr_adp
