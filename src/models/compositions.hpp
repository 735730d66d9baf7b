// Ranks the ways to split a total among a fixed number of counts, in the combinatorial number
// system: with s_j the sum of the first j counts, the rank is the sum of C(s_j + j - 1, j).
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "hdmr_adp/core/variable.hpp"

namespace hdmr_adp {

class Compositions {
 public:
  Compositions(int parts, int largest_total)
      : parts_(parts), width_(largest_total + 2), ways_(parts * width_, 0) {
    for (int sum = 1; sum < width_; ++sum) {
      ways_[sum] = 1;
      for (int j = 1; j < parts; ++j) {
        const std::uint64_t fewer = ways(j, sum - 1);
        ways_[j * width_ + sum] = fewer + std::min(ways(j - 1, sum), kTooMany - fewer);
      }
    }
  }

  // Saturates at the largest 64-bit number.
  std::uint64_t count(int total) const { return ways(parts_ - 1, total + 1); }

  // Counts that add up to more than the largest total get a rank that means nothing.
  std::uint64_t rank(Values counts) const {
    std::uint64_t rank = 0;
    for (int j = 1, sum = 0; j < parts_; ++j) {
      sum = std::min(sum + counts[j - 1], width_ - 1);
      rank += ways(j, sum);
    }
    return rank;
  }

  void unrank(int total, std::uint64_t rank, std::span<Value> counts) const {
    for (int j = parts_ - 1; j >= 1; --j) {
      int sum = total;
      while (ways(j, sum) > rank) --sum;
      rank -= ways(j, sum);
      counts[j] = total - sum;
      total = sum;
    }
    counts[0] = total;
  }

  // Steps to the next rank, which must exist.
  static void advance(std::span<Value> counts) {
    std::size_t j = 1;
    while (counts[j] == 0) ++j;
    const Value moved = counts[0] + 1;
    counts[0] = 0;
    counts[j - 1] = moved;
    --counts[j];
  }

  // ranks[i] becomes the rank after adding 1 to counts[i].
  void ranks_after_increment(int total, Values counts, std::span<std::uint64_t> ranks) const {
    std::uint64_t running = rank(counts);
    for (int j = parts_ - 1; j >= 1; --j) {
      ranks[j] = running;
      total -= counts[j];
      running += ways(j - 1, total + 1);
    }
    ranks[0] = running;
  }

 private:
  static constexpr std::uint64_t kTooMany = std::numeric_limits<std::uint64_t>::max();

  // C(sum + j - 1, j)
  std::uint64_t ways(int j, int sum) const { return ways_[j * width_ + sum]; }

  int parts_;
  int width_;
  std::vector<std::uint64_t> ways_;
};

}  // namespace hdmr_adp
