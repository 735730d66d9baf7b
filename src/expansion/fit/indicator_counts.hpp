// The Gram matrix of terms that are all products of indicators, under whole weights: how often two
// terms hold together. Counts are exact, so any number of rows may be taken at once.
//
// A panel holds, for each row, a bit for each of 256 terms. For every other term, the panel's lines
// at the rows where that term holds are added up by carry-save adders, after Harley and Seal.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "expansion/fit/design.hpp"

namespace hdmr_adp {

class IndicatorCounts {
 public:
  static constexpr int kPanelTerms = 256;

  static bool suit(const Design& design, const TermTree& tree);

  // For the terms from `first` to `end`, each against all terms up to itself.
  IndicatorCounts(const TermTree& tree, int first, int end);

  void add(const Design::Chunk& chunk);
  // A row of stride() counts for each term.
  std::vector<std::uint32_t> take();
  std::size_t stride() const { return stride_; }

 private:
  static constexpr int kMostRows = 4096;
  static constexpr int kWords = kMostRows / 64;

  std::span<const std::uint64_t> bits_of(int term) const;
  void list_rows();
  void count_rows();

  const TermTree& tree_;
  int first_, end_;
  std::size_t stride_;
  std::vector<std::uint32_t> counts_;

  // Of the rows that have been added and not yet counted.
  int words_ = 0;
  std::vector<std::uint32_t> weights_;
  std::vector<std::uint64_t> factor_bits_, node_bits_;
  // By term, the rows where it holds, each as often as it weighs.
  std::vector<std::uint16_t> listed_;
  std::vector<std::size_t> list_starts_;
};

}  // namespace hdmr_adp
