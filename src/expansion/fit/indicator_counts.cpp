#include "expansion/fit/indicator_counts.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>

namespace hdmr_adp {
namespace {

// Term t of a panel has bit t / 32 of byte t % 32, so that each bit's counts come out in order.
struct alignas(32) PanelLine : std::array<std::uint8_t, IndicatorCounts::kPanelTerms / 8> {};
using BitPack = std::uint64_t __attribute__((vector_size(sizeof(PanelLine)), may_alias));
constexpr std::size_t kLinesAddedAtOnce = 8;

// Adds two lines to `sum` in every bit, and returns the carry.
[[gnu::always_inline]] inline BitPack add_saving_carry(BitPack& sum, BitPack a, BitPack b) {
  const BitPack either = a ^ b;
  const BitPack carry = (a & b) | (either & sum);
  sum ^= either;
  return carry;
}

HDMR_ADP_VECTORISED
void count_lines(const PanelLine* panel, std::span<const std::uint16_t> rows,
                 std::uint32_t* __restrict counts) {
  constexpr std::size_t kMostInByte = 255 / kLinesAddedAtOnce * kLinesAddedAtOnce;
  constexpr std::uint64_t kLowBits = 0x0101010101010101;
  const auto* lines = reinterpret_cast<const BitPack*>(panel);
  for (std::size_t first = 0; first < rows.size(); first += kMostInByte) {
    BitPack ones{};
    BitPack twos{};
    BitPack fours{};
    BitPack bytes[8] = {};
    const std::size_t end = std::min(rows.size(), first + kMostInByte);
    for (const std::uint16_t* row = &rows[first]; row < rows.data() + end;
         row += kLinesAddedAtOnce) {
      const BitPack a = add_saving_carry(ones, lines[row[0]], lines[row[1]]);
      const BitPack b = add_saving_carry(ones, lines[row[2]], lines[row[3]]);
      const BitPack early = add_saving_carry(twos, a, b);
      const BitPack c = add_saving_carry(ones, lines[row[4]], lines[row[5]]);
      const BitPack d = add_saving_carry(ones, lines[row[6]], lines[row[7]]);
      const BitPack eights = add_saving_carry(fours, early, add_saving_carry(twos, c, d));
      for (int bit = 0; bit < 8; ++bit) bytes[bit] += eights >> bit & kLowBits;
    }
    for (int bit = 0; bit < 8; ++bit) {
      bytes[bit] = bytes[bit] << 3 | (fours >> bit & kLowBits) << 2 |
                   (twos >> bit & kLowBits) << 1 | (ones >> bit & kLowBits);
    }
    std::array<std::uint8_t, sizeof bytes> found;
    std::memcpy(found.data(), bytes, sizeof bytes);
    for (std::size_t term = 0; term < found.size(); ++term) counts[term] += found[term];
  }
}

HDMR_ADP_VECTORISED
void mark_equal(const Value* values, Value knot, int words, std::uint64_t* bits) {
  for (int word = 0; word < words; ++word, values += 64) {
    std::uint64_t marks = 0;
    for (std::uint64_t row = 0; row < 64; ++row)
      marks |= static_cast<std::uint64_t>(values[row] == knot) << row;
    bits[word] = marks;
  }
}

template <class Visit>
void for_each_bit(std::span<const std::uint64_t> bits, const Visit& visit) {
  for (std::size_t word = 0; word < bits.size(); ++word) {
    for (std::uint64_t left = bits[word]; left != 0; left &= left - 1)
      visit(64 * word + std::countr_zero(left));
  }
}

}  // namespace

// The space decides too, so that an entry has the same bits whichever other terms come or go.
bool IndicatorCounts::suit(const Design& design, const TermTree& tree) {
  return design.has_whole_weights() && std::ranges::none_of(design.space(), is_graded) &&
         std::ranges::none_of(tree.factors(), &Factor::is_hinge);
}

IndicatorCounts::IndicatorCounts(const TermTree& tree, int first, int end)
    : tree_(tree),
      first_(first),
      end_(end),
      stride_((end + kPanelTerms - 1) / kPanelTerms * std::size_t{kPanelTerms}),
      counts_((end - first) * stride_, 0),
      weights_(kMostRows),
      factor_bits_(tree.factors().size() * kWords),
      node_bits_(tree.nodes().size() * kWords) {}

void IndicatorCounts::add(const Design::Chunk& chunk) {
  const int words = (chunk.rows + 63) / 64;
  if (words_ + words > kWords) count_rows();
  std::fill_n(&node_bits_[words_], words, 0);
  for (int row = 0; row < chunk.rows; ++row) {
    const auto weight = static_cast<std::uint32_t>(std::rint(chunk.roots[row] * chunk.roots[row]));
    weights_[64 * words_ + row] = weight;
    node_bits_[words_ + row / 64] |= static_cast<std::uint64_t>(weight > 0) << row % 64;
  }
  for (std::size_t f = 0; f < tree_.factors().size(); ++f) {
    const Factor& factor = tree_.factors()[f];
    std::uint64_t* bits = &factor_bits_[f * kWords + words_];
    mark_equal(chunk.values_of(factor.variable), factor.knot, words, bits);
    for (int word = 0; word < words && factor.kind == Factor::Kind::differs; ++word)
      bits[word] = ~bits[word];
  }
  words_ += words;
}

std::span<const std::uint64_t> IndicatorCounts::bits_of(int term) const {
  return std::span(node_bits_).subspan(tree_.node_of(term) * kWords, words_);
}

// A list is filled up with the panel's last line, which is empty.
void IndicatorCounts::list_rows() {
  listed_.clear();
  list_starts_.assign(1, 0);
  for (int term = first_; term < end_; ++term) {
    for_each_bit(bits_of(term), [&](std::size_t row) {
      for (std::uint32_t i = 0; i < weights_[row]; ++i)
        listed_.push_back(static_cast<std::uint16_t>(row));
    });
    while (listed_.size() % kLinesAddedAtOnce != 0) listed_.push_back(kMostRows);
    list_starts_.push_back(listed_.size());
  }
}

void IndicatorCounts::count_rows() {
  const auto& nodes = tree_.nodes();
  for (std::size_t n = 1; n < nodes.size(); ++n) {
    const std::uint64_t* parent = &node_bits_[nodes[n].parent * kWords];
    std::transform(parent, parent + words_, &factor_bits_[nodes[n].factor * kWords],
                   &node_bits_[n * kWords], std::bit_and<>());
  }
  list_rows();
  std::vector<PanelLine> panel(kMostRows + 1);
  for (int start = 0; start < end_; start += kPanelTerms) {
    std::fill_n(panel.begin(), 64 * words_, PanelLine{});
    for (int t = 0; t < std::min(kPanelTerms, end_ - start); ++t) {
      const auto bit = static_cast<std::uint8_t>(1 << t / 32);
      PanelLine* const lines = panel.data();
      for_each_bit(bits_of(start + t), [=](std::size_t row) { lines[row][t % 32] |= bit; });
    }
    for (int i = std::max(0, start - first_); i < end_ - first_; ++i) {
      count_lines(
          panel.data(),
          std::span(listed_).subspan(list_starts_[i], list_starts_[i + 1] - list_starts_[i]),
          &counts_[i * stride_ + start]);
    }
  }
  words_ = 0;
}

std::vector<std::uint32_t> IndicatorCounts::take() {
  if (words_ > 0) count_rows();
  return std::move(counts_);
}

}  // namespace hdmr_adp
