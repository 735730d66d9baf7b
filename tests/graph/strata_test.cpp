#include "graph/run/strata.hpp"

#include <gtest/gtest.h>

#include <set>

namespace hdmr_adp::graph {
namespace {

TEST(Strata, EachDimensionHasOneScenarioInEachSlice) {
  for (const int count : {8, 16, 64}) {
    const Strata strata(40, count);
    for (int dimension = 0; dimension < 40; ++dimension) {
      std::set<int> filled;
      for (int s = 0; s < count; ++s)
        filled.insert(static_cast<int>(
            count * strata.uniform(draw_bits(count, dimension), s, strata.slices(dimension)[s])));
      EXPECT_EQ(std::ssize(filled), count);
      EXPECT_EQ(*filled.rbegin(), count - 1);
    }
  }
}

TEST(Strata, AMeanOverKeysHasNoBias) {
  constexpr int kKeys = 20000;
  const Strata strata(3, 8);
  double corner = 0.0;
  for (int key = 0; key < kKeys; ++key) {
    for (int s = 0; s < 8; ++s) {
      const auto uniform = [&](int d) {
        return strata.uniform(draw_bits(key * 7919ULL, d), s, strata.slices(d)[s]);
      };
      corner += uniform(0) > 0.7 && uniform(1) < 0.3 && uniform(2) > 0.45 ? 1.0 / (8 * kKeys) : 0.0;
    }
  }
  EXPECT_NEAR(corner, 0.3 * 0.3 * 0.55, 0.002);
}

}  // namespace
}  // namespace hdmr_adp::graph
