#include "expansion/fit/sparse_products.hpp"

#include <bit>

namespace hdmr_adp {
namespace {

using SlabEntry = SparseSlab::Entry;

HDMR_ADP_VECTORISED
void multiply_panel(const LaneRow* panel, const SparseSlab& slab, std::span<const int> columns,
                    LaneRow* totals) {
  for (std::size_t r = 0; r < columns.size(); ++r) {
    const std::span<const SlabEntry> entries = slab.column(columns[r]);
    if (entries.empty()) continue;
    FloatPack total[kPacks];
    for (int p = 0; p < kPacks; ++p) total[p] = packs(totals[r])[p];
    for (const SlabEntry& entry : entries) {
      const FloatPack* row = packs(panel[entry.row]);
      for (int p = 0; p < kPacks; ++p) total[p] += entry.value * row[p];
    }
    for (int p = 0; p < kPacks; ++p) packs(totals[r])[p] = total[p];
  }
}

HDMR_ADP_VECTORISED
void add_fixed_point(const LaneRow& totals, double scale, std::span<const double> scales,
                     std::int64_t* sums) {
  for (std::size_t l = 0; l < scales.size(); ++l)
    sums[l] += round_to_integer(totals[l] * scale * scales[l]);
}

}  // namespace

void expand_tree(const TermTree& tree, std::span<const float> roots, const float* factors,
                 SparseChunk& out) {
  out.resize(roots.size() / kSlabRows);
  const auto& nodes = tree.nodes();
  for (int s = 0; s < std::ssize(out); ++s) {
    SparseSlab& slab = out[s];
    slab.starts.resize(nodes.size() + 1);
    int used = 0;
    for (std::size_t n = 0; n < nodes.size(); ++n) {
      if (std::ssize(slab.entries) < used + kSlabRows) slab.entries.resize(2 * (used + kSlabRows));
      slab.starts[n] = used;
      SlabEntry* entries = slab.entries.data();
      const auto keep_if_nonzero = [&](int row, float value) {
        entries[used] = {row, value};
        used += std::bit_cast<std::uint32_t>(value) != 0 ? 1 : 0;
      };
      if (n == 0) {
        for (int row = 0; row < kSlabRows; ++row) keep_if_nonzero(row, roots[s * kSlabRows + row]);
        continue;
      }
      const float* factor = factors + nodes[n].factor * roots.size() + s * kSlabRows;
      for (const SlabEntry entry : slab.column(nodes[n].parent)) {
        keep_if_nonzero(entry.row, entry.value * factor[entry.row]);
      }
    }
    slab.starts.back() = used;
  }
}

void add_products(const ScaledColumns& left, const ScaledColumns& right, int diagonal_shift,
                  std::span<std::int64_t> sums) {
  const int left_count = static_cast<int>(left.columns.size());
  const int right_count = static_cast<int>(right.columns.size());
  std::vector<LaneRow> panel(kSlabRows);
  std::vector<LaneRow> totals(right_count);
  for (int first = 0; first < left_count; first += kLanes) {
    const int width = std::min(kLanes, left_count - first);
    const int first_right = std::clamp(first - diagonal_shift, 0, right_count);
    std::fill(totals.begin() + first_right, totals.end(), LaneRow{});
    for (int s = 0; s < std::ssize(left.chunk); ++s) {
      std::ranges::fill(panel, LaneRow{});
      for (int l = 0; l < width; ++l) {
        for (const SlabEntry& entry : left.chunk[s].column(left.columns[first + l])) {
          panel[entry.row][l] = entry.value;
        }
      }
      multiply_panel(panel.data(), right.chunk[s], right.columns.subspan(first_right),
                     totals.data() + first_right);
    }
    for (int r = first_right; r < right_count; ++r) {
      // The rows of `sums` are too far apart for the processor to foresee.
      const std::size_t ahead = std::min(r + 4, right_count - 1);
      for (int l = 0; l < width; l += 8)
        __builtin_prefetch(&sums[ahead * left_count + first + l], 1);

      add_fixed_point(totals[r], kFixedPointOne * right.scales[r],
                      left.scales.subspan(first, width),
                      &sums[static_cast<std::size_t>(r) * left_count + first]);
    }
  }
}

}  // namespace hdmr_adp
