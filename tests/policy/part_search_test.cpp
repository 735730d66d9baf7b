#include "policy/hdmr/minimisers/part_search.hpp"

#include <gmock/gmock.h>

#include <numeric>

#include "policy/hdmr/lookahead.hpp"
#include "policy/hdmr/minimisers/listing.hpp"
#include "rddl/sketch.hpp"
#include "support/random_terms.hpp"

namespace hdmr_adp::testing {
namespace {

constexpr int kMachines = 9;
constexpr int kStates = 61;

// Each of nine machines gets no care, a patch or an overhaul, which only a worn one may have.
Sketch fleet(const std::string& limit, const std::string& extra_reward = "") {
  return {
      .fluents = "wear(item, item) : {state-fluent, int, default = 0};",
      .actions = "care(item, item) : {action-fluent, int, default = 0};",
      .cpfs =
          "wear'(?i, ?j) = max[0, min[3, wear(?i, ?j) - care(?i, ?j) + Bernoulli(0.1 * "
          "WEIGHT(?j))]];",
      .reward =
          "(sum_{?i : item, ?j : item} [-wear(?i, ?j) - 0.07 * WEIGHT(?i) * care(?i, ?j)]) / 2" +
          extra_reward,
      .sections =
          "action-preconditions { forall_{?i : item, ?j : item} [care(?i, ?j) >= 0 ^ care(?i, ?j) "
          "<= 2 ^ (care(?i, ?j) < 2 | wear(?i, ?j) > 1)];" +
          limit +
          "};"
          "state-invariants { forall_{?i : item, ?j : item} [wear(?i, ?j) >= 0 ^ wear(?i, ?j) <= "
          "3]; };"};
}

TermSum random_value(double pair_weight) {
  Random random(3);
  std::vector<Term> terms(1);
  std::vector<float> weights{0.0F};
  for (int v = 0; v < kMachines; ++v) {
    for (const Value knot : {0, 1, 2}) {
      terms.push_back({{v, Factor::Kind::above, knot}});
      weights.push_back(static_cast<float>(random.uniform() - 0.3));
    }
    if (v == 0 || pair_weight == 0.0) continue;
    terms.push_back({{v - 1, Factor::Kind::above, 0}, {v, Factor::Kind::above, 0}});
    weights.push_back(static_cast<float>(pair_weight * (random.uniform() - 0.5)));
  }
  return {std::make_shared<const TermTree>(std::move(terms)), std::move(weights)};
}

// By state, how much more Q the search's action has than the best of all that are feasible.
std::vector<double> regrets(const Sketch& sketch, const TermSum& value) {
  const auto model = sketch.load();
  EXPECT_TRUE(structure_of(*model).parts);
  Random random(1);
  std::vector<Coordinate> states;
  for (int i = 0; i < kStates; ++i)
    std::ranges::copy(random_point_in(model->info().states, random), std::back_inserter(states));
  const NextValue next(value, -HUGE_VAL, 1.0);
  std::vector<double> found(kStates), least(kStates);
  std::vector<Coordinate> actions(states.size());
  Lookahead search(*model, {});
  search.minimise({0, next, {}, 1}, states, {found, actions});
  Listing(search.stepper(), 20000).minimise({0, next, {}, 1}, states, {least});

  for (std::size_t i = 0; i < kStates; ++i) {
    const Coordinates state = Coordinates(states).subspan(i * kMachines, kMachines);
    const Coordinates action = Coordinates(actions).subspan(i * kMachines, kMachines);
    EXPECT_TRUE(search.stepper().allows(0, state, action));
    double alone = 0.0;
    search.minimise({0, next, {}, 1}, state, {{&alone, 1}});
    EXPECT_EQ(alone, found[i]);
    search.valuer().begin(0, next);
    search.valuer().add(state, 0, action);
    EXPECT_NEAR(search.valuer().finish()[0], found[i], 1e-4);
    found[i] -= least[i];
  }
  return found;
}

double mean_of(const std::vector<double>& values) {
  return std::reduce(values.begin(), values.end()) / kStates;
}

TEST(PartSearch, IsExactForAnAdditiveValueWithOrWithoutABudget) {
  for (const char* limit : {"", "(sum_{?i : item, ?j : item} [care(?i, ?j) > 0]) <= 3;"})
    EXPECT_THAT(regrets(fleet(limit), random_value(0.0)),
                ::testing::Each(::testing::DoubleNear(0.0, 1e-4)));
}

TEST(PartSearch, ComesCloseUnderWeightedLimitsAndPairTerms) {
  const Sketch hours =
      fleet("(sum_{?i : item, ?j : item} [WEIGHT(?j) * care(?i, ?j)]) < 7.5 + wear(@a, @a);");
  EXPECT_LT(mean_of(regrets(hours, random_value(0.0))), 0.05);
  EXPECT_LT(mean_of(regrets(fleet(""), random_value(0.5))), 0.02);
  EXPECT_LT(mean_of(regrets(hours, random_value(0.5))), 0.1);
}

TEST(PartSearch, IsNotUsedWhereActionsShareACost) {
  const auto model = fleet("", " - (exists_{?i : item, ?j : item} [care(?i, ?j) > 0])").load();
  EXPECT_FALSE(structure_of(*model).parts);
}

}  // namespace
}  // namespace hdmr_adp::testing
