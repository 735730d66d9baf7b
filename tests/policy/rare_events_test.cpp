#include "policy/rare_events.hpp"

#include <gmock/gmock.h>

#include "policy/baselines.hpp"
#include "policy/simulation.hpp"
#include "support/world.hpp"

namespace hdmr_adp::testing {
namespace {

// A fuse is lit with a small chance at each step, and the loss comes two steps later.
class FuseModel : public Model {
 public:
  enum class Gives { successors, marginals, samples };
  static constexpr int kHorizon = 8;

  FuseModel(Gives gives, double chance)
      : Model({.name = "fuse",
               .objective = Objective::loss,
               .states = {Variable::boolean("lit"), Variable::boolean("burnt")},
               .actions = {Variable::boolean("unused")},
               .horizon = kHorizon}),
        gives_(gives),
        chance_(chance) {}

  bool successors(int /*stage*/, Values state, Values /*action*/,
                  Outcomes& outcomes) const override {
    if (gives_ == Gives::samples) return false;
    outcomes.add(1 - chance_, std::array{0, state[0]}, state[1] / chance_);
    outcomes.add(chance_, std::array{1, state[0]}, state[1] / chance_);
    return true;
  }
  std::optional<double> marginals(int /*stage*/, Values state, Values /*action*/,
                                  std::span<double> probabilities) const override {
    if (gives_ != Gives::marginals) return std::nullopt;
    probabilities[0] = 1 - chance_;
    probabilities[1] = chance_;
    probabilities[2 + state[0]] = 1.0;
    return state[1] / chance_;
  }
  double sample(int /*stage*/, Values state, Values /*action*/, Random& random,
                std::span<Value> next) const override {
    next[0] = random.uniform() < chance_ ? 1 : 0;
    next[1] = state[0];
    return state[1] / chance_;
  }

 private:
  Gives gives_;
  double chance_;
};

TEST(RareEventsOnRanks, ALateLossCountsByItsChanceHoweverSmall) {
  for (const auto gives : {FuseModel::Gives::successors, FuseModel::Gives::marginals}) {
    for (const double chance : {1e-9, 5e-3}) {
      const FuseModel model(gives, chance);
      const SimulationSummary summary =
          simulate(model, *make_noop_decider(model), {.episodes = 4000}, world());
      EXPECT_NEAR(summary.mean_total, FuseModel::kHorizon - 2, 2 * summary.ci95);
      EXPECT_LT(summary.ci95, 0.3);
      EXPECT_EQ(summary.mean_total,
                simulate(model, *make_noop_decider(model), {.episodes = 4000}, {}).mean_total);
    }
  }
}

TEST(RareEventsOnRanks, AFewSampledDisastersEarnAWarning) {
  const FuseModel model(FuseModel::Gives::samples, 1e-4);
  EXPECT_THAT(
      simulate(model, *make_noop_decider(model), {.episodes = 8000, .seed = 2}, world()).warnings,
      ::testing::ElementsAre(::testing::HasSubstr("not to be trusted")));
}

}  // namespace
}  // namespace hdmr_adp::testing
