#include <gmock/gmock.h>

#include <cmath>
#include <numbers>

#include "rddl/sketch.hpp"

namespace hdmr_adp::testing {
namespace {

Forecast forecast_of(const Model& model, const TupleBlock& block) {
  Forecast forecast;
  make_stepper(model)->forecast(0, block, forecast);
  return forecast;
}

// Nine coins, each thrown if its action is set, which two variables both read.
Sketch shared_coins() {
  return {.fluents =
              "x : {state-fluent, bool}; y : {state-fluent, bool};"
              "coin(item, item) : {interm-fluent, bool};",
          .actions = "toss(item, item) : {action-fluent, bool};",
          .cpfs =
              "coin(?i, ?j) = Bernoulli(0.1);"
              "x' = exists_{?i : item, ?j : item} [toss(?i, ?j) ^ coin(?i, ?j)];"
              "y' = (sum_{?i : item, ?j : item} [toss(?i, ?j) * coin(?i, ?j)]) == 0;"};
}

TEST(RddlForecast, IndependentVariablesNeedOneScenario) {
  const auto model = Sketch{.fluents = "x : {state-fluent, bool}; y : {state-fluent, bool};",
                            .cpfs = "x' = Bernoulli(0.5) | Bernoulli(0.5); y' = go;",
                            .reward = "8 * (x' ^ y')"}
                         .load();
  const Forecast forecast = forecast_of(*model, block_of(*model, {0, 0}, {1}));
  ASSERT_EQ(forecast.count, 1);
  EXPECT_THAT(forecast.scenarios[0].certain, ::testing::ElementsAre(0, 1));
  std::vector<double> marginals(4);
  EXPECT_EQ(model->marginals(0, Point{0, 0}, Point{1}, marginals), 6.0);
  EXPECT_THAT(marginals, ::testing::ElementsAre(0.25, 0.75, 0.0, 1.0));
}

TEST(RddlForecast, OnlySharedDrawsThatMatterMakeScenarios) {
  const auto model = shared_coins().load();
  std::vector<double> marginals(4);
  EXPECT_FALSE(model->marginals(0, Point{0, 0}, Point(9, 0), marginals));
  const Forecast forecast =
      forecast_of(*model, block_of(*model, {0, 0}, {0, 1, 0, 0, 0, 0, 0, 1, 0}));
  EXPECT_EQ(forecast.count, 4);
  EXPECT_NEAR(forecast_probability(*model, forecast, 0, {0, 1}), 0.81, 1e-6);
  EXPECT_NEAR(forecast_probability(*model, forecast, 0, {1, 0}), 0.19, 1e-6);
}

TEST(RddlForecast, TooManyScenariosAreSampledWhateverTheOtherLanesHold) {
  const auto model = shared_coins().load();
  const double none = std::pow(0.9, 9);
  EXPECT_NEAR(listed_step(*model, {0, 0}, Point(9, 1)).law[Point({0, 1})], none, 1e-12);
  TupleBlock block = block_of(*model, {0, 0}, Point(9, 1));
  const Forecast alike = forecast_of(*model, block);
  EXPECT_LE(alike.count, Forecast::kMaxScenarios);
  put_lane(block.actions, 0, Row{1, 1, 1, 1, 1, 1, 0, 0, 0});
  const Forecast mixed = forecast_of(*model, block);
  EXPECT_NEAR(forecast_probability(*model, mixed, 0, {0, 1}), std::pow(0.9, 6), 1e-6);
  double mean = 0.0;
  for (int lane = 1; lane < kLanes; ++lane) {
    const double probability = forecast_probability(*model, mixed, lane, {0, 1});
    EXPECT_EQ(probability, forecast_probability(*model, alike, lane, {0, 1}));
    mean += probability / (kLanes - 1);
  }
  EXPECT_NEAR(mean, none, 0.05);
}

TEST(RddlForecast, RealDrawsAreSampledAndTheRestStaysExact) {
  const auto model = Sketch{.fluents = "x : {state-fluent, bool}; y : {state-fluent, bool};",
                            .cpfs = "x' = go ^ floor[Uniform(0, 4)] < 1; y' = Bernoulli(0.3);",
                            .reward = "Normal(5, 2) + 4 * x'"}
                         .load();
  EXPECT_TRUE(listed_step(*model, {0, 0}, {1}).law.empty());
  const Forecast forecast = forecast_of(*model, block_of(*model, {0, 0}, {1}));
  double mean_loss = 0.0;
  for (int lane = 0; lane < kLanes; ++lane) {
    // Stratified draws put exactly a quarter below the first quartile.
    EXPECT_NEAR(forecast_probability(*model, forecast, lane, {1, 1}), 0.25 * 0.3, 1e-6);
    mean_loss += forecast.loss[lane] / kLanes;
  }
  EXPECT_NEAR(mean_loss, -6.0, 0.2);
}

TEST(RddlForecast, AMultinomialSharesItsTrials) {
  const auto model = Sketch{.fluents =
                                "SHARE(item) : {non-fluent, real};"
                                "n(item) : {state-fluent, int};",
                            .cpfs = "n'(?i) = Multinomial[?i](3, SHARE(_));",
                            .overrides = {{"SHARE", "0.25"}, {"SHARE(b)", "0.5"}}}
                         .load();
  Law law = listed_step(*model, {0, 0, 0}, {0}).law;
  EXPECT_EQ(law.size(), 10U);
  EXPECT_NEAR(law[Point({1, 1, 1})], 6 * 0.25 * 0.5 * 0.25, 1e-12);
  EXPECT_NEAR(law[Point({0, 2, 1})], 3 * 0.5 * 0.5 * 0.25, 1e-12);
}

TEST(RddlForecast, AGivenGroundingWinsOverItsNameInEitherCase) {
  for (const std::string all : {"WEIGHT", "weight"}) {
    for (const std::string one : {"WEIGHT(b)", "weight(b)"}) {
      const auto model = Sketch{.cpfs = "on' = Bernoulli(WEIGHT(a) * WEIGHT(b));",
                                .overrides = {{all, "0.5"}, {one, "0.25"}, {"objective", "reward"}}}
                             .load();
      EXPECT_NEAR(listed_step(*model, {0}, {0}).law[Point({1})], 0.125, 1e-12) << all << one;
    }
  }
}

TEST(RddlForecast, DistributionsHaveTheirTextbookProbabilities) {
  struct Row {
    std::string event;
    double probability;
    bool listable;
  };
  const double e = std::numbers::e;
  const std::vector<Row> rows{
      {"Poisson(2) <= 1", 3 / (e * e), true},
      {"Poisson(900) <= 900", 0.50886, true},
      {"Binomial(4, 0.75) == 3", 27.0 / 64, true},
      {"Binomial(1001, 0.5) <= 500", 0.5, true},
      {"Geometric(0.25) <= 2", 7.0 / 16, true},
      {"NegativeBinomial(2, 0.5) <= 1", 0.5, true},
      {"Discrete(level, @low : 0.2, @high : otherwise) == @high", 0.8, true},
      {"(Discrete_{?i : item} WEIGHT(?i) / 7) == b", 2.0 / 7, true},
      {"WEIGHT(UnnormDiscrete_{?i : item} WEIGHT(?i)) > 1", 6.0 / 7, true},
      {"Uniform(1, 5) < 2", 0.25, true},
      {"Normal(1, 4) < 3", 0.84134, true},
      {"Exponential(2) > 2", 1 / e, true},
      {"Weibull(2, 3) > 1.5", std::exp(-0.25), true},
      {"Gamma(2, 3) > 3", 2 / e, false},
      {"Beta(2, 1) < 0.5", 0.25, false},
      {"Pareto(2, 3) > 3", 0.25, true},
      {"Student(1) < 1", 0.75, false},
      {"Gumbel(1, 2) < 3", std::exp(-1 / e), true},
      {"Laplace(1, 2) > 3", 0.5 / e, true},
      {"Cauchy(1, 2) < 3", 0.75, true},
      {"Gompertz(0.5, 2) > 0.5", std::exp(0.5 * (1 - e)), true},
      {"ChiSquare(2) > 2", 1 / e, false},
      {"Kumaraswamy(2, 3) > 0.5", 27.0 / 64, true}};
  constexpr int kBlocks = 200;
  for (const Row& row : rows) {
    SCOPED_TRACE(row.event);
    const auto model = Sketch{.cpfs = "on' = " + row.event + ";"}.load();
    Law law = listed_step(*model, {0}, {0}).law;
    EXPECT_NEAR(law[Point{1}], row.listable ? row.probability : 0.0, 1e-5);
    const auto stepper = make_stepper(*model);
    std::vector<Coordinate> next(kLanes);
    std::array<double, kLanes> loss{};
    double frequency = 0.0;
    for (int i = 0; i < kBlocks; ++i) {
      stepper->sample(0, block_of(*model, {0}, {0}, i * kLanes), next, loss);
      frequency += static_cast<double>(std::ranges::count(next, 1)) / (kBlocks * kLanes);
    }
    EXPECT_NEAR(frequency, row.probability, 0.018);
  }
}

}  // namespace
}  // namespace hdmr_adp::testing
