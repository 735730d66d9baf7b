#include "graph/step/derived.hpp"

#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>

#include "graph/expression/distributions.hpp"
#include "graph/run/tables.hpp"
#include "policy/baselines.hpp"
#include "policy/episodes.hpp"
#include "rddl/sketch.hpp"
#include "support/errors.hpp"

namespace hdmr_adp::testing {
namespace {

std::unique_ptr<Model> prices_with(const std::string& reward) {
  return Sketch{.fluents = "x(item) : {state-fluent, real, default = 1};",
                .cpfs = "x'(?i) = x(?i) + Normal(0, 1);",
                .reward = reward}
      .load();
}

// Along random episodes, the last variable is that function of the first three.
template <class Function>
void expect_derived(const Model& model, const Function& function) {
  const std::vector<std::string> formulas = derived_variables_of(model);
  ASSERT_EQ(formulas.size(), 1);
  const auto extended = with_derived_variables(model, formulas);
  const auto decider = make_random_decider(*extended);
  EpisodeBatch batch(*extended, *decider);
  batch.start(1, 0, kLanes);
  int checked = 0;
  const auto check = [&](Moment /*now*/) {
    ++checked;
    std::vector<Coordinate> again(batch.states().begin(), batch.states().end());
    for (int i = 0; i < kLanes; ++i) again[4 * i + 3] = 0.0;
    batch.stepper().derive(again);
    for (int i = 0; i < kLanes; ++i) {
      const Coordinates x = batch.state(i);
      EXPECT_NEAR(x[3], function(x[0], x[1], x[2]), 1e-12);
      EXPECT_NEAR(again[4 * i + 3], x[3], 1e-12);
    }
  };
  batch.play({.steps = 3}, {.before_decision = check});
  EXPECT_EQ(checked, 3);
}

TEST(DerivedVariables, AreWhereThePayoffBends) {
  expect_derived(*prices_with("go * max[0, (max_{?i : item} [x(?i)]) - 2]"),
                 [](double a, double b, double c) {
                   return std::max({a, b, c});
                 });
  expect_derived(*prices_with("-abs[2 * x(@a) + 4 * x(@b) - 2 * x(@c) - go]"),
                 [](double a, double b, double c) { return a + 2 * b - c; });
}

TEST(DerivedVariables, MarkAJump) {
  EXPECT_THAT(derived_variables_of(*prices_with("go * (max[x(@a), x(@b)] < 3)")),
              ::testing::UnorderedElementsAre("x0 x1 max", "x0 x1 max 3 <"));
}

TEST(DerivedVariables, KeepTheirFirstValueWhereTheyAreNotNumbers) {
  expect_derived(*prices_with("if (go ^ x(@a) > 0) then max[0, sqrt[x(@a)] + x(@b)] else 0"),
                 [](double a, double b, double /*c*/) { return a < 0 ? 2.0 : b + std::sqrt(a); });
}

TEST(DerivedVariables, AreNotNeededForSumsAndPolynomials) {
  for (const char* reward : {"sum_{?i : item} [abs[x(?i)]]", "-pow[x(@a) + x(@b) + go, 2]"})
    EXPECT_THAT(derived_variables_of(*prices_with(reward)), ::testing::IsEmpty());
}

TEST(DerivedVariables, EveryFormulaThatIsFoundCanBeRead) {
  int found = 0;
  for (const std::string draw : {"Normal(0, 1)", "Uniform(0, 2)", "Exponential(1)", "Poisson(1)"}) {
    for (const std::string reward :
         {"(z < x(@a)) + (z < x(@b))", "z < max[x(@a), x(@b)]", "max[0, x(@a) + x(@b) - z]"}) {
      const auto model = Sketch{.fluents =
                                    "x(item) : {state-fluent, real, default = 1};"
                                    "z : {interm-fluent, real};",
                                .cpfs = "z = " + draw + "; x'(?i) = x(?i) + go + Normal(0, 1);",
                                .reward = reward}
                             .load();
      const std::vector<std::string> formulas = derived_variables_of(*model);
      EXPECT_NO_THROW(with_derived_variables(*model, formulas)) << draw << ": " << reward;
      found += static_cast<int>(formulas.size());
    }
  }
  EXPECT_GT(found, 0);
}

TEST(DerivedVariables, AFormulaThatDoesNotFitIsRefused) {
  const auto model = prices_with("go");
  for (const std::string formula : {"x3", "x0 x1", "x0 +2", "max", "x0 blur", "y0", ""}) {
    EXPECT_THAT(input_error_of([&] {
                  with_derived_variables(*model, {&formula, 1});
                }),
                ::testing::HasSubstr("does not fit"));
  }
}

TEST(NormalQuantiles, AreInterpolatedClosely) {
  constexpr int kPoints = 100'003;
  const auto exact = graph::distributions()[graph::find_distribution("scaled Normal")].draw;
  double squares_gained = 0.0;
  for (int i = 0; i < kPoints; ++i) {
    const double uniform = (i + 0.5) / kPoints;
    double quick = 0.0;
    graph::interpolate_normal_quantiles(&uniform, 1, &quick);
    ASSERT_NEAR(quick, exact(uniform, 0, 1), 2e-4);
    squares_gained += quick * quick - std::pow(exact(uniform, 0, 1), 2);
  }
  EXPECT_NEAR(squares_gained / kPoints, 0.0, 2e-5);
}

}  // namespace
}  // namespace hdmr_adp::testing
