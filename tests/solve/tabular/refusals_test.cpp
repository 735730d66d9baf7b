// Faulty models, degenerate ones and those that are too large, under the paper and exact methods.
#include <gmock/gmock.h>

#include <cmath>

#include "models/bandit.hpp"
#include "policy/exact_policy.hpp"
#include "policy/paper_policy.hpp"
#include "solve/tabular/table_models.hpp"
#include "support/errors.hpp"
#include "support/world.hpp"

namespace hdmr_adp::testing {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;

// Fifty coins, all tossed at every step.
class ManyCoins : public Model {
 public:
  ManyCoins() : Model(description()) {}
  std::optional<double> marginals(int /*stage*/, Values /*state*/, Values /*action*/,
                                  std::span<double> probabilities) const override {
    std::ranges::fill(probabilities, 0.5);
    return 0.0;
  }

 private:
  static ModelInfo description() {
    ModelInfo info;
    for (int i = 0; i < 50; ++i)
      info.states.push_back(Variable::boolean("coin" + std::to_string(i)));
    info.actions = {Variable::boolean("go")};
    info.horizon = 40;
    info.stationary = true;
    return info;
  }
};

// Its enumeration holds only the count 0.
class MisrankedCounter : public ScriptedCounter {
 public:
  using ScriptedCounter::ScriptedCounter;
  std::optional<std::uint64_t> state_count(int /*stage*/) const override { return 1; }
  void state_at(int /*stage*/, std::uint64_t /*rank*/, std::span<Value> state) const override {
    state[0] = 0;
  }
  std::uint64_t state_rank(int /*stage*/, Values /*state*/) const override { return 0; }
};

}  // namespace

class BothMethodsOnRanks : public ::testing::TestWithParam<Method> {
 protected:
  static Record solved(const Model& model) {
    return solve_table(model, options_for(GetParam(), 0.5), world());
  }
  static std::string refusal_of(const Model& model) {
    return input_error_of([&] { solved(model); });
  }

  // The counter reaches 1, 2 or 3 at stage 1, and `fault` supplies the step from 3.
  static ScriptedCounter faulty(const std::function<void(Outcomes&)>& fault) {
    return {3, 3, [fault](int, Value count, Outcomes& outcomes) {
              if (count == 3) return fault(outcomes);
              for (const Value next : {1, 2, 3}) outcomes.add(1.0 / 3, Point{next});
            }};
  }
};
INSTANTIATE_TEST_SUITE_P(Tabular, BothMethodsOnRanks,
                         ::testing::Values(Method::paper, Method::exact));

TEST_P(BothMethodsOnRanks, NameTheStageStateAndActionOfAFault) {
  const auto expect_fault = [](const char* cause, const std::function<void(Outcomes&)>& fault) {
    EXPECT_THAT(refusal_of(faulty(fault)),
                AllOf(HasSubstr(cause), HasSubstr("stage 1, state {count=3}, action {go=false}")));
  };
  expect_fault("loss is nan", [](Outcomes& out) { out.add(1.0, Point{0}, NAN); });
  expect_fault("loss is inf", [](Outcomes& out) { out.add(1.0, Point{0}, INFINITY); });
  expect_fault("sum to 0.9", [](Outcomes& out) { out.add(0.9, Point{0}); });
  expect_fault("count=4, outside", [](Outcomes& out) { out.add(1.0, Point{4}); });
  expect_fault("negative", [](Outcomes& out) {
    out.add(1.5, Point{0});
    out.add(-0.5, Point{1});
  });
}

TEST_P(BothMethodsOnRanks, NameAStateWithNoFeasibleAction) {
  ScriptedCounter model = faulty([](Outcomes& out) { out.add(1.0, Point{0}); });
  model.stuck_at = 3;
  EXPECT_THAT(refusal_of(model), HasSubstr("no feasible action (at stage 1, state {count=3})"));
}

TEST_P(BothMethodsOnRanks, AcceptRoundedProbabilitiesAndAllZeroLosses) {
  EXPECT_EQ(predicted_total_of(
                solved(faulty([](Outcomes& out) { out.add(1.0000000000000002, Point{0}); }))),
            0.0);
}

TEST_P(BothMethodsOnRanks, SolveADeterministicModelOfOneStage) {
  const ScriptedCounter model(1, 0, [](int, Value, Outcomes& out) { out.add(1.0, Point{0}, 2.5); });
  EXPECT_EQ(predicted_total_of(solved(model)), 2.5);
}

TEST_P(BothMethodsOnRanks, RefuseAModelThatOnlySamples) {
  EXPECT_THAT(refusal_of(ScriptedCounter(2, 1, {})), HasSubstr("can only sample"));
}

TEST_P(BothMethodsOnRanks, RefuseAnEnumerationThatMissesASuccessor) {
  const MisrankedCounter model(2, 1, [](int, Value, Outcomes& out) { out.add(1.0, Point{1}); });
  EXPECT_THAT(refusal_of(model), HasSubstr("not among the next stage's states"));
}

TEST_P(BothMethodsOnRanks, RefuseWhatIsTooLargeWithAnEstimate) {
  EXPECT_THAT(refusal_of(ManyCoins()), AllOf(HasSubstr("1.1e+15"), HasSubstr("--method hdmr")));
  Parameters parameters({{"arms", "5x5"}}, 40);
  EXPECT_THAT(refusal_of(*make_bandit(parameters)), HasSubstr("too large"));
}

TEST(TabularCost, CountsTheBanditsTuplesAndForeseesARefusal) {
  Parameters defaults;
  for (const auto describe_cost : {describe_paper_cost, describe_exact_cost}) {
    EXPECT_THAT(describe_cost(*make_bandit(defaults)), HasSubstr("4,326,300 tuples"));
    EXPECT_THAT(describe_cost(ManyCoins()), HasSubstr("too large"));
  }
}

TEST(TabularPolicies, RefuseTablesThatDoNotFitTheModel) {
  const RandomTableModel model({}, 1);
  Record exact = solve_table(model, options_for(Method::exact));
  exact.put("policy/losses", std::vector<double>(3));
  EXPECT_THAT(input_error_of([&] { make_exact_decider(model, exact); }),
              HasSubstr("policy/losses"));
  Record paper = solve_table(model, options_for(Method::paper));
  std::get<std::vector<std::int32_t>>(paper.entries["policy/indices"].data)[0] = 1 << 20;
  EXPECT_THAT(input_error_of([&] { make_paper_decider(model, paper, DecisionRule::greedy); }),
              HasSubstr("policy/indices"));
}

}  // namespace hdmr_adp::testing
