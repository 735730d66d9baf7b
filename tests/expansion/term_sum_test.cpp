#include "expansion/sparse/term_sum.hpp"

#include <gtest/gtest.h>

#include "core/space.hpp"
#include "expansion/sparse/term_effects.hpp"
#include "support/random_terms.hpp"

namespace hdmr_adp::testing {

TEST(TermSum, ExpectationAtTheMarginalsMatchesASumOverAllPoints) {
  const std::vector<Variable> space = mixed_variables();
  const std::vector<int> offsets = cell_offsets(space);
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    Random random(seed);
    TermSum sum = random_term_sum(space, 40, random);
    // Hinges on c + (4 - e), alone and times another variable's factor.
    sum.merges = {{{{2, 0}, {4, 4}}}};
    std::vector<Term> terms = sum.tree->terms();
    for (Value knot = 0; knot <= 10; ++knot) {
      terms.push_back({{6, Factor::Kind::above, knot}});
      terms.push_back({{6, Factor::Kind::below, knot}, {0, Factor::Kind::equals, 1}});
    }
    sum.tree = std::make_shared<const TermTree>(terms);
    sum.weights.resize(terms.size(), 0.25F);
    // One variable is certain, a different one for each seed.
    const std::vector<Value> certain(kLanes, 1);
    std::vector<LaneRow> cells(offsets.back());
    std::vector<LaneVariable> variables;
    for (std::size_t v = 0; v < space.size(); ++v) {
      const Value size = space[v].size;
      for (int lane = 0; lane < kLanes; ++lane) {
        for (int draw = 0; draw < 8; ++draw) {
          cells[offsets[v] + (v == seed ? 1 : random.below(size))][lane] += 0.125F;
        }
      }
      variables.push_back(
          {v == seed ? certain.data() : nullptr, &cells[offsets[v] + (size == 2 ? 1 : 0)], size});
    }
    LaneRow result;
    TermSumEvaluator(sum).evaluate(variables, result);

    for (const int lane : {0, 37, kLanes - 1}) {
      double expected = 0.0;
      std::vector<Value> point(space.size());
      for (int index = 0; index < point_count(space); ++index) {
        double probability = 1.0;
        for (int v = 0, rest = index; v < std::ssize(space); rest /= space[v++].size) {
          point[v] = rest % space[v].size;
          probability *= cells[offsets[v] + point[v]][lane];
        }
        expected += probability * sum.at(point);
      }
      EXPECT_NEAR(result[lane], expected, 1e-4);
    }
  }
}

TEST(TermEffects, AProductOfTwoFairBitsSplitsItsVarianceInThree) {
  const std::vector<Variable> bits(2, Variable::boolean("bit"));
  const Term both{{0, Factor::Kind::equals, 1}, {1, Factor::Kind::equals, 1}};
  const TermSum sum{std::make_shared<const TermTree>(std::vector<Term>{{}, both}), {5.0F, 4.0F}};
  std::vector<Value> points;
  for (int i = 0; i < kLanes; ++i) points.insert(points.end(), {i % 2, i / 2 % 2});
  const TermEffects effects = effects_of(sum, bits, points);
  ASSERT_EQ(effects.components.size(), 3U);
  for (const auto& component : effects.components) EXPECT_NEAR(component.share, 1.0 / 3, 1e-12);
  EXPECT_EQ(effects.curves, (std::vector<double>{-1, 1, -1, 1}));
}

}  // namespace hdmr_adp::testing
