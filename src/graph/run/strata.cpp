#include "graph/run/strata.hpp"

#include <array>
#include <bit>

#include "hdmr_adp/core/random.hpp"

namespace hdmr_adp::graph {
namespace {

// Digit i of a slice, from the highest, is the parity of rows[i] & scenario. Rows of odd parity
// make the slices of mirrored scenarios mirror each other.
using Generator = std::array<unsigned, 6>;

Generator random_generator(int digits, Random& random) {
  Generator rows{};
  std::vector<unsigned> spanned{0};
  for (int i = 0; i < digits; ++i) {
    do {
      rows[i] = static_cast<unsigned>(random.below(1U << digits));
    } while (std::popcount(rows[i]) % 2 == 0 || std::ranges::count(spanned, rows[i]) > 0);
    for (std::size_t k = 0, known = spanned.size(); k < known; ++k)
      spanned.push_back(spanned[k] ^ rows[i]);
  }
  return rows;
}

// Two dimensions are dependent as far as sums of their leading rows coincide, the higher the worse.
double dependence_between(const Generator& a, const Generator& b) {
  constexpr unsigned kLeadingSums = 8;
  const auto sum_of = [](const Generator& rows, unsigned which) {
    return ((which & 1) != 0 ? rows[0] : 0) ^ ((which & 2) != 0 ? rows[1] : 0) ^
           ((which & 4) != 0 ? rows[2] : 0);
  };
  double total = 0.0;
  for (unsigned i = 1; i < kLeadingSums; ++i) {
    for (unsigned j = 1; j < kLeadingSums; ++j) {
      if (sum_of(a, i) == sum_of(b, j)) total += 1.0 / (i * i * j * j);
    }
  }
  return total;
}

}  // namespace

Strata::Strata(int dimensions, int count) : count_(count), width_((1.0 - 0x1p-52) / count) {
  constexpr std::size_t kComparedDimensions = 16;
  constexpr int kCandidates = 48;
  const int digits = std::countr_zero(static_cast<unsigned>(count));
  Random random(count);
  std::vector<Generator> chosen;
  while (std::ssize(chosen) < dimensions) {
    Generator best{};
    double least = HUGE_VAL;
    for (int i = 0; i < kCandidates && least > 0.0; ++i) {
      const Generator candidate = random_generator(digits, random);
      double total = 0.0;
      for (const Generator& earlier :
           std::span(chosen).last(std::min(chosen.size(), kComparedDimensions)))
        total += dependence_between(earlier, candidate);
      if (total < least) std::tie(least, best) = std::pair(total, candidate);
    }
    chosen.push_back(best);
    for (int scenario = 0; scenario < count; ++scenario) {
      int slice = 0;
      for (int i = 0; i < digits; ++i) slice = 2 * slice + std::popcount(best[i] & scenario) % 2;
      slices_.push_back(slice);
    }
  }
}

}  // namespace hdmr_adp::graph
