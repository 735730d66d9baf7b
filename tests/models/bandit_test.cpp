#include "models/bandit.hpp"

#include <gmock/gmock.h>

#include <limits>
#include <numeric>
#include <set>

#include "model/stepper.hpp"
#include "support/errors.hpp"

namespace hdmr_adp::testing {
namespace {

std::unique_ptr<Model> bandit_of(const std::string& arms, int horizon) {
  Parameters parameters({{"arms", arms}}, horizon);
  return make_bandit(parameters);
}

}  // namespace

TEST(Bandit, RanksEachSplitOfThePullsOnce) {
  const auto bandit = bandit_of("3", 4);
  std::set<std::vector<Value>> seen;
  std::vector<Value> state(6);
  ASSERT_EQ(bandit->state_count(4), 126U);  // C(9, 5)
  for (std::uint64_t rank = 0; rank < 126; ++rank) {
    bandit->state_at(4, rank, state);
    EXPECT_EQ(std::accumulate(state.begin(), state.end(), 0), 4);
    EXPECT_EQ(bandit->state_rank(4, state), rank);
    EXPECT_TRUE(seen.insert(state).second);
  }
}

TEST(Bandit, SaturatesACountThatDoesNotFit) {
  EXPECT_EQ(bandit_of("10x10", 100)->state_count(100), std::numeric_limits<std::uint64_t>::max());
}

TEST(Bandit, ItsStepperAgreesWithTheGeneralOne) {
  const auto bandit = bandit_of("2x3", 5);
  TupleBlock block(bandit->info());
  block.count = 40;
  Random random(1);
  std::vector<Value> state(12);
  for (int lane = 0; lane < block.count; ++lane) {
    bandit->state_at(4, random.below(*bandit->state_count(4)), state);
    put_lane(block.states, lane, coordinates_of(bandit->info().states, state));
    put_lane(block.actions, lane,
             coordinates_of(bandit->info().actions, std::array{lane % 2, lane % 3}));
    block.keys[lane] = random();
  }
  struct Answers {
    Forecast forecast;
    std::vector<Coordinate> next;
    std::array<double, kLanes> losses{};
  };
  const auto ask = [&](Stepper& stepper) {
    Answers answers{{}, block.states};
    stepper.forecast(4, block, answers.forecast);
    stepper.sample(4, block, answers.next, answers.losses);
    return answers;
  };
  Stepper general(*bandit);
  const Answers expected = ask(general);
  const Answers quick = ask(*make_stepper(*bandit));
  EXPECT_EQ(quick.next, expected.next);
  EXPECT_EQ(quick.losses, expected.losses);
  EXPECT_EQ(quick.forecast.loss, expected.forecast.loss);
  ASSERT_EQ(quick.forecast.count, 2);
  for (int i = 0; i < 2; ++i) {
    EXPECT_EQ(quick.forecast.scenarios[i].weight, expected.forecast.scenarios[i].weight);
    EXPECT_EQ(quick.forecast.scenarios[i].values, expected.forecast.scenarios[i].values);
  }
}

TEST(Bandit, RefusesAMalformedGrid) {
  for (const char* arms : {"", "3x", "x3", "0", "-2", "3*3", "40x40", "99999999999"}) {
    EXPECT_THAT(input_error_of([&] { bandit_of(arms, 8); }), ::testing::HasSubstr("--set arms="));
  }
}

}  // namespace hdmr_adp::testing
