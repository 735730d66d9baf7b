#include "expansion/dense/marginal_sums.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <functional>

#include "expansion/plain_expansion.hpp"
#include "hdmr_adp/core/random.hpp"
#include "support/world.hpp"

namespace hdmr_adp::testing {
namespace {

using GridPoint = std::array<Value, 4>;
constexpr GridPoint kGridSizes = {3, 1, 4, 2};
constexpr GridPoint kGridAnchor = {1, 0, 0, 1};

std::vector<GridPoint> whole_grid() {
  std::vector<GridPoint> points(24);
  for (Value i = 0; i < 24; ++i) points[i] = {i / 8, 0, i / 2 % 4, i % 2};
  return points;
}

double rough_function(const GridPoint& x) { return Random(x[0] * 8 + x[2] * 2 + x[3]).uniform(); }

// Each point is a chunk, and the first three variables are the head.
Expansion fit_points(const std::vector<GridPoint>& points,
                     const std::function<double(const GridPoint&)>& function,
                     const Communicator& comm = {}) {
  MarginalSums sums(ExpansionLayout(kGridSizes), kGridAnchor, 3);
  const std::array<Value, 2> tails = {0, 1};
  for (std::size_t i = comm.rank(); i < points.size(); i += comm.size()) {
    const auto row = static_cast<std::uint32_t>(points[i][3]);
    const double value = function(points[i]);
    sums.add(Values(points[i]).first(3), tails, std::span(&row, 1), std::span(&value, 1));
    sums.end_chunk();
  }
  return sums.take_fit(comm).expansion;
}

}  // namespace

TEST(MarginalSums, ReproducesASecondOrderFunctionOnTheFullDomain) {
  const auto function = [](const GridPoint& x) {
    return 2.0 + x[0] * x[2] * x[2] - 0.3 * x[2] * x[3];
  };
  const Expansion fit = fit_points(whole_grid(), function);
  for (const GridPoint& x : whole_grid()) EXPECT_NEAR(fit.value(x), function(x), 1e-12);
}

TEST(MarginalSums, LeavesAResidualOrthogonalToEveryPairOnTheFullDomain) {
  const Expansion fit = fit_points(whole_grid(), rough_function);
  PlainExpansion residual(kGridSizes);
  for (const GridPoint& x : whole_grid()) residual.add(x, rough_function(x) - fit.value(x));
  residual.finish();
  for (const GridPoint& x : whole_grid()) EXPECT_NEAR(residual.value(x), 0.0, 1e-12);
}

TEST(MarginalSums, MatchesThePlainFormulaeOnPartOfTheDomain) {
  for (int seed = 0; seed < 20; ++seed) {
    Random random(seed);
    std::vector<GridPoint> points = whole_grid();
    std::erase_if(points, [&](const GridPoint&) { return random.uniform() < 0.6; });
    PlainExpansion plain(kGridSizes);
    for (const GridPoint& x : points) plain.add(x, rough_function(x));
    plain.finish();
    const Expansion fit = fit_points(points, rough_function);
    for (const GridPoint& x : whole_grid()) EXPECT_NEAR(fit.value(x), plain.value(x), 1e-12);
  }
}

TEST(MarginalSumsOnRanks, GivesTheSameBitsInAnyOrder) {
  std::vector<GridPoint> reversed = whole_grid();
  std::ranges::reverse(reversed);
  EXPECT_EQ(fit_points(reversed, rough_function, world()).coefficients,
            fit_points(whole_grid(), rough_function).coefficients);
}

TEST(Expansion, AnchoringKeepsItsValuesAndLeavesTheConstantAtTheAnchor) {
  const Expansion fit = fit_points(whole_grid(), rough_function);
  Expansion anchored = fit;
  anchored.anchor_at(kGridAnchor);
  for (const GridPoint& x : whole_grid()) EXPECT_NEAR(anchored.value(x), fit.value(x), 1e-12);
  EXPECT_EQ(anchored.value(kGridAnchor), anchored.coefficients[ExpansionLayout::kConstant]);
}

}  // namespace hdmr_adp::testing
