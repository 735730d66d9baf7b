// Simulation with no horizon: its criteria, its warnings and its cache of decisions.
#include <gmock/gmock.h>

#include <functional>

#include "core/keys.hpp"
#include "policy/baselines.hpp"
#include "policy/cached_decider.hpp"
#include "policy/simulation.hpp"
#include "support/errors.hpp"
#include "support/world.hpp"

namespace hdmr_adp::testing {
namespace {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

// One number, which starts at 0 and costs its value at each step.
class LevelModel : public Model {
 public:
  using Step = std::function<int(int level, Random&)>;

  LevelModel(int lowest, int highest, Step step, double discount = 1.0)
      : Model({.name = "level",
               .states = {Variable::integer("jobs", lowest, highest)},
               .actions = {Variable::boolean("unused")},
               .horizon = kNoHorizon,
               .discount = discount,
               .stationary = true}),
        lowest_(lowest),
        highest_(highest),
        step_(std::move(step)) {}

  void initial_states(Outcomes& outcomes) const override {
    outcomes.add(1.0, std::array{-lowest_});
  }
  double sample(int stage, Values state, Values /*action*/, Random& random,
                std::span<Value> next) const override {
    const int level = state[0] + lowest_;
    next[0] = std::clamp(step_(level, random), lowest_, highest_) - lowest_;
    return stage == 0 ? level : NAN;
  }

 private:
  int lowest_, highest_;
  Step step_;
};

LevelModel::Step walk_up_with(double chance) {
  return
      [chance](int level, Random& random) { return level + (random.uniform() < chance ? 1 : -1); };
}

SimulationSummary run_level(const LevelModel& model, const Communicator& comm = world()) {
  return simulate(model, *make_noop_decider(model), {.episodes = 16, .steps = 4000}, comm);
}

TEST(LongRunOnRanks, AStableQueueHasItsKnownMeanAndNoWarning) {
  const LevelModel model(0, 200, walk_up_with(0.4));
  const SimulationSummary summary = run_level(model);
  EXPECT_NEAR(summary.mean_per_step, 2.0, 2 * summary.ci95_per_step);  // rho / (1 - rho)
  EXPECT_EQ(summary.mean_per_step, run_level(model, {}).mean_per_step);
  EXPECT_THAT(summary.warnings, IsEmpty());
}

TEST(LongRunOnRanks, TheDiscountedCutOffIsNegligible) {
  for (const double discount : {0.0, 0.5, 0.99}) {
    const LevelModel model(
        0, 1, [](int, Random&) { return 1; }, discount);
    const SimulationSummary summary = run_level(model);
    EXPECT_NEAR(summary.mean_total, discount / (1 - discount), 1e-9 / (1 - discount));
    EXPECT_NEAR(summary.mean_per_step, discount, 1e-9);
  }
  EXPECT_THAT(input_error_of([] { run_level(LevelModel(0, 1, walk_up_with(0.5), 1 - 1e-9)); }),
              HasSubstr("too near 1"));
}

TEST(LongRunOnRanks, AnOverloadedQueueIsNamed) {
  const auto warns = [](const LevelModel& model, const char* text) {
    const std::vector<std::string> warnings = run_level(model).warnings;
    EXPECT_THAT(warnings, ElementsAre(AllOf(HasSubstr("jobs"), HasSubstr(text))));
    EXPECT_EQ(warnings, run_level(model, {}).warnings);
  };
  warns({0, 200, walk_up_with(0.55)}, "at 200");
  warns({0, 5000, walk_up_with(0.55)}, "drifts");
  warns({0, 200, walk_up_with(0.7), 0.9}, "drifts");
  warns({-50, 50, walk_up_with(0.4)}, "at -50");
  warns({-5000, 50, walk_up_with(0.4)}, "drifts");
}

TEST(LongRunOnRanks, OrdinaryCoursesRaiseNoWarning) {
  const auto quiet = [](const char* what, const LevelModel& model) {
    EXPECT_THAT(run_level(model).warnings, IsEmpty()) << what;
  };
  const auto clock = [](int period) {
    return [period](int level, Random&) { return (level + 1) % period; };
  };
  quiet("empty", {0, 200, walk_up_with(0.0)});
  quiet("a flag", {0, 1, walk_up_with(1.0)});
  quiet("a lot that is often full", {0, 20, walk_up_with(0.55)});
  quiet("a battery",
        {0, 100, [](int level, Random& random) { return random.below(200) == 0 ? 0 : level + 1; }});
  quiet("hours of a day", {0, 23, clock(24)});
  quiet("hours of a year", {0, 8759, clock(8760)});
  quiet("days, discounted", {0, 364, clock(365), 0.9});
}

class CountingRule final : public Decider {
 public:
  void decide(int stage, Coordinates states, std::span<const std::uint64_t> keys,
              std::span<Coordinate> actions, std::span<double> losses) override {
    for (std::size_t i = 0; i < keys.size(); ++i, ++decisions) {
      const std::uint64_t hash = hash_of(states.subspan(2 * i, 2), stage + (random ? keys[i] : 0));
      actions[i] = static_cast<Coordinate>(hash % 1000);
      losses[i] = static_cast<double>(hash);
    }
  }
  bool is_randomised() const override { return random; }

  bool random = false;
  int decisions = 0;
};

// Checks every answer against the rule's own, and returns the share that the rule had to make.
double share_decided(Value range, std::size_t bytes, bool random = false, bool* rested = nullptr) {
  constexpr int kBatch = 50;
  constexpr int kBatches = 1000;
  const ModelInfo info{
      .states = {Variable::integer("x", 0, range), Variable::integer("y", 0, range)},
      .actions = {Variable::integer("a", 0, 999)}};
  CountingRule plain;
  CountingRule inner;
  plain.random = inner.random = random;
  CachedDecider cached(info, inner, bytes);
  Random draws(1);
  std::vector<Coordinate> states(2 * kBatch), expected(kBatch), actions(kBatch);
  std::vector<double> expected_losses(kBatch), losses(kBatch);
  std::vector<std::uint64_t> keys(kBatch);
  for (int batch = 0; batch < kBatches; ++batch) {
    for (Coordinate& value : states) value = static_cast<Coordinate>(draws.below(range));
    for (std::uint64_t& key : keys) key = draws();
    const int stage = batch % 100 == 99 ? 1 : 0;
    plain.decide(stage, states, keys, expected, expected_losses);
    cached.decide(stage, states, keys, actions, losses);
    EXPECT_TRUE(actions == expected && losses == expected_losses);
  }
  if (rested != nullptr) *rested = cached.is_resting();
  return static_cast<double>(inner.decisions) / plain.decisions;
}

TEST(CachedDecider, SavesWorkAndChangesNoAnswer) {
  bool rested = true;
  EXPECT_LT(share_decided(40, CachedDecider::kDefaultBytes, false, &rested), 0.2);
  EXPECT_FALSE(rested);
  EXPECT_LT(share_decided(10, 1000), 0.9);
  EXPECT_EQ(share_decided(10, 0), 1.0);
  EXPECT_EQ(share_decided(10, CachedDecider::kDefaultBytes, true), 1.0);
}

TEST(CachedDecider, RestsWhenStatesAreSeldomMetAgain) {
  bool rested = false;
  share_decided(60000, CachedDecider::kDefaultBytes, false, &rested);
  EXPECT_TRUE(rested);
}

}  // namespace
}  // namespace hdmr_adp::testing
