#include "expansion/sparse/term_sum.hpp"

#include <gtest/gtest.h>

#include <deque>

#include "core/space.hpp"
#include "expansion/sparse/term_effects.hpp"
#include "expansion/sparse/term_variants.hpp"
#include "support/random_terms.hpp"

namespace hdmr_adp::testing {

namespace {

// Random distributions in every lane, both by value and as points.
class RandomLaws {
 public:
  enum class Form { certain, by_value, points };

  RandomLaws(const Variable& variable, Form form, Random& random)
      : form_(form), cells_(variable.size), points_(2 * kPoints) {
    for (int lane = 0; lane < kLanes; ++lane) {
      for (int point = 0; point < kPoints; ++point) {
        if (point == 0 || form != Form::certain)
          values_[lane] = static_cast<Value>(random.below(variable.size));
        cells_[values_[lane]][lane] += points_[2 * point + 1][lane] = 1.0F / kPoints;
        points_[2 * point][lane] = static_cast<float>(values_[lane]);
      }
    }
  }

  LaneVariable in_lanes() const {
    const auto size = static_cast<Value>(cells_.size());
    if (form_ == Form::certain) return {values_.data()};
    if (form_ == Form::points) return {nullptr, points_.data(), size, kPoints};
    return {nullptr, &cells_[size == 2 ? 1 : 0], size};
  }
  double chance(Value value, int lane) const { return cells_[value][lane]; }

 private:
  static constexpr int kPoints = 4;

  Form form_;
  std::array<Value, kLanes> values_{};
  std::vector<LaneRow> cells_, points_;
};

RandomLaws random_laws(const Variable& variable, Random& random) {
  return {variable, static_cast<RandomLaws::Form>(random.below(3)), random};
}

double plain_mean(const TermSum& sum, Space space, const std::vector<const RandomLaws*>& laws,
                  int lane) {
  double mean = 0.0;
  std::vector<Value> point(space.size());
  for (int index = 0; index < point_count(space); ++index) {
    double probability = 1.0;
    for (int v = 0, rest = index; v < std::ssize(space); rest /= space[v++].size) {
      point[v] = rest % space[v].size;
      probability *= laws[v]->chance(point[v], lane);
    }
    if (probability > 0.0) mean += probability * sum.at(point);
  }
  return mean;
}

// Of some variables, which may repeat.
struct LawsOfVariables {
  LawsOfVariables(Space space, const std::vector<int>& variables, Random& random) {
    for (const int v : variables) all.push_back(&laws.emplace_back(random_laws(space[v], random)));
    for (const RandomLaws& law : laws) lanes.push_back(law.in_lanes());
  }

  std::deque<RandomLaws> laws;
  std::vector<const RandomLaws*> all;
  std::vector<LaneVariable> lanes;
};

}  // namespace

TEST(TermSum, ExpectationAtTheMarginalsMatchesASumOverAllPoints) {
  const std::vector<Variable> space = mixed_variables();
  for (std::uint64_t seed = 0; seed < 30; ++seed) {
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
    const LawsOfVariables laws(space, {0, 1, 2, 3, 4, 5}, random);
    LaneRow result;
    LaneRow alone;
    TermSumEvaluator(sum).evaluate(laws.lanes, result);
    TermSumEvaluator(sum).evaluate(laws.lanes, alone, 1);
    EXPECT_EQ(alone[0], result[0]);
    for (const int lane : {0, 37, kLanes - 1})
      EXPECT_NEAR(result[lane], plain_mean(sum, space, laws.all, lane), 1e-4);
  }
}

TEST(TermVariants, EachVariantMatchesASumOverAllPoints) {
  const std::vector<Variable> space = mixed_variables();
  const Variants variants{6, {0, 2, 2, 3}, {{}, {0}, {2}, {0, 1}, {0, 2, 3}}};
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    Random random(seed);
    const TermSum sum = random_term_sum(space, 60, random);
    const LawsOfVariables laws(space, {0, 1, 2, 3, 4, 5, 0, 2, 2, 3}, random);
    const TermSumEvaluator evaluator(sum);
    for (const int lanes : {1, 3, 20, kLanes}) {
      LaneRow mean;
      std::vector<LaneRow> changes(variants.replacements.size());
      TermVariants(sum, evaluator, variants).evaluate(laws.lanes, lanes, mean, changes);
      for (std::size_t i = 0; i < changes.size(); ++i) {
        std::vector<const RandomLaws*> varied = laws.all;
        for (const int r : variants.replacements[i]) varied[variants.replaced[r]] = laws.all[6 + r];
        EXPECT_NEAR(mean[lanes - 1] + changes[i][lanes - 1],
                    plain_mean(sum, space, varied, lanes - 1), 1e-3);
      }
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
