#include <gmock/gmock.h>

#include "core/spelling.hpp"
#include "rddl/ground/problem.hpp"
#include "rddl/sketch.hpp"

namespace hdmr_adp::testing {
namespace {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

std::string repeated(const std::string& text, int times) {
  std::string result;
  for (int i = 0; i < times; ++i) result += text;
  return result;
}

TEST(RddlFaults, AMessageShowsThePlaceAndTheNearName) {
  EXPECT_EQ(Sketch{.reward = "1 +\tWEIGTH(a)"}.error(),
            "test.rddl:5:14: unknown name 'WEIGTH'; did you mean 'WEIGHT'?\n"
            "  reward = 1 + WEIGTH(a);\n"
            "               ^");
}

TEST(RddlFaults, BadExpressionsAreNamed) {
  const std::vector<std::pair<std::string, std::string>> table{
      {"WEIGHT(a, b)", "'WEIGHT' takes 1 argument (item), but is given 2"},
      {"WEIGHT(@low)", "'@low' is not an object of the type 'item'"},
      {"WEIGHT(?i)", "?i is not bound"},
      {"sum_{?i : itme} 1", "unknown type 'itme'; did you mean 'item'?"},
      {"sum_{?l : level} WEIGHT(?l)", "expected an object of the type 'item'"},
      {"sum_{?l : level} ?l", "expected a number or truth value"},
      {"summ_{?i : item} 1", "did you mean 'sum'?"},
      {"Bernouli(0.5)", "did you mean 'Bernoulli'?"},
      {"Normal(0)", "'Normal' takes 2 arguments"},
      {"exp(1)", "square brackets"},
      {"on-1", "put spaces around -"},
      {"go'", "takes no prime"},
      {"on != go", "'not equal' as ~="},
      {"(1 + 2", "expected ')'"},
      {"if (on) then 1", "expected 'else'"},
      {"1e999", "out of range"},
      {"switch (@low) {case @low : 1}", "a case for every value"},
      {"$f[](on)", "Python functions are not supported"},
      {"det_{?i : item, ?j : item} 1", "'det' is not supported"},
      {"Bernoulli(1.5)", "the probability of Bernoulli in the reward is 1.5; it must be from 0"},
      {"Poisson(-1)", "the rate of Poisson"},
      {"Discrete(level, @low : 0.5, @mid : 0.4) == @low", "is 0.9; it must be 1"},
      {repeated("(", 100000), "nested at most 500 deep"},
      {"1" + repeated(" / 1", 100000), "nested at most 500 deep"}};
  for (const auto& [expression, message] : table) {
    EXPECT_THAT(Sketch{.reward = expression}.error(),
                AllOf(HasSubstr("test.rddl:5:"), HasSubstr(message)));
  }
}

TEST(RddlFaults, BadModelsAreNamed) {
  const std::string on = Sketch().fluents;
  const std::vector<std::pair<Sketch, std::string>> table{
      {{.fluents = on + "seen : {observ-fluent, bool};"}, "partial observation"},
      {{.fluents = on + on}, "'on' is declared twice"},
      {{.actions = ""}, "no action variables"},
      {{.cpfs = ""}, "on' has no definition"},
      {{.cpfs = "on = on;"}, "write on' here"},
      {{.cpfs = "on' = 0.5;"}, "the value of on' is 0.5; it must be true or false"},
      {{.fluents = on + "p : {interm-fluent, bool}; q : {interm-fluent, bool};",
        .cpfs = "on' = p; p = q; q = p;"},
       "cycle: p -> q -> p"},
      {{.sections = "state-invariants { on; };"}, "6:20: the initial state is illegal"},
      {{.sections = "state-action-constraints { WEIGHT(a) > 1; };"}, "initial state is illegal"},
      {{.sections = "state-invariants { go; };"}, "cannot depend on the action"},
      {{.sections = "action-preconditions { Bernoulli(.5); };"}, "cannot depend on a random draw"},
      {{.sections = "action-preconditions { go ^ ~go; };"}, "no action is feasible"},
      {{.sections = "action-precondition { go; };"}, "did you mean 'action-preconditions'?"},
      {{.instance = "init-state { on = 2; };"}, "'on' takes true or false"},
      {{.instance = "init-state { go; };"}, "'go' is not a state fluent"},
      {{.overrides = {{"horizon", "neg-inf"}}}, "or pos-inf"},
      {{.instance = "discount = 1.5;"}, "from 0 to 1"},
      {{.overrides = {{"WEIGT", "1"}}}, "--set WEIGT=1: 'WEIGT' cannot be set"},
      {{.overrides = {{"objective", "cost"}}}, "the objective is loss or reward"},
      {{.overrides = {{"WEIGHT(a)", "1,5"}}}, "--set WEIGHT(a)=1,5: expected nothing more"},
      {{.actions = "go(" + repeated("item, ", 10) + "item) : {action-fluent, bool};"},
       "action variables to 177147; the limit is 20000"}};
  for (const auto& [sketch, message] : table) EXPECT_THAT(sketch.error(), HasSubstr(message));
}

TEST(RddlFaults, OptionsAreSpeltAsTheirReaderWritesThem) {
  const auto error_of = [](const std::string& text) {
    const RddlSource source{"test.rddl", text};
    std::vector<std::string> warnings;
    return input_error_of([&] { make_rddl_model({&source, 1}, {}, std::nullopt, warnings); });
  };
  const std::string whole = Sketch().text();
  const std::size_t instance = whole.find("instance i");
  const std::string horizon = "horizon = 5;";
  std::string endless = whole;
  endless.erase(endless.find(horizon), horizon.size());
  const auto errors_in = [&](Spelling reader) {
    set_spelling(reader);
    return std::vector{error_of(whole.substr(instance)), error_of(whole.substr(0, instance)),
                       error_of(endless), Sketch{.overrides = {{"WEIGT", "1"}}}.error()};
  };
  EXPECT_THAT(errors_in(Spelling::python),
              ElementsAre(HasSubstr("as domain= and the instance's as instance="),
                          HasSubstr("file as instance="), HasSubstr("or give horizon="),
                          HasSubstr("parameters['WEIGT']=1: ")));
  EXPECT_THAT(errors_in(Spelling::command_line),
              ElementsAre(HasSubstr("as --model and the instance's as --instance"),
                          HasSubstr("file as --instance"), HasSubstr("or give --horizon"),
                          HasSubstr("--set WEIGT=1: ")));
}

TEST(RddlFaults, GroundingStopsAtItsLimits) {
  const RddlSource source{
      "test.rddl", Sketch{.reward = repeated("sum_{?i : item} ", 30) + "Bernoulli(0.5)"}.text()};
  for (const rddl::Limits limits : {rddl::Limits{.nodes = 1000}, rddl::Limits{.steps = 1000}}) {
    std::vector<std::string> warnings;
    EXPECT_THAT(input_error_of([&] {
                  rddl::read_problem({&source, 1}, {}, 1, warnings, limits);
                }),
                HasSubstr("too large to ground"));
  }
}

TEST(RddlFaults, ARunTimeFaultCountsOnlyOnTheBranchTakenAndInUsedLanes) {
  const auto model = Sketch{
      .fluents = "n : {state-fluent, int}; on : {state-fluent, bool};",
      .cpfs = "n' = n + go; on' = if (on) then Bernoulli(1 / n) else false;",
      .overrides = {
          {"n", "0..2"}}}.load();
  const auto stepper = make_stepper(*model);
  const auto errors_of = [&](const Row& state, const Row& action, int count) {
    TupleBlock block = block_of(*model, {0, 0}, {0});
    put_lane(block.states, 20, state);
    put_lane(block.actions, 20, action);
    block.count = count;
    Forecast forecast;
    std::vector<Coordinate> next(block.states.size());
    std::string error = input_error_of([&] { stepper->forecast(3, block, forecast); });
    EXPECT_EQ(input_error_of([&] { stepper->sample(3, block, next, forecast.loss); }), error);
    return error;
  };
  EXPECT_THAT(errors_of({0, 1}, {0}, 20), HasSubstr("no InputError"));
  EXPECT_THAT(errors_of({0, 1}, {0}, 21),
              HasSubstr("test.rddl:4:40: the probability of Bernoulli in on' is inf; it must be "
                        "from 0 to 1 (at stage 3, state {n=0, on=true}, action {go=false})"));
  EXPECT_THAT(errors_of({2, 0}, {1}, kLanes),
              HasSubstr("the value of n' is 3; it must be within its range 0..2"));
}

TEST(RddlFaults, AFaultBehindADrawIsFoundExactlyWhenItCanHappen) {
  const auto model =
      Sketch{.cpfs = "on' = if (Bernoulli(0.001 * go)) then Bernoulli(2 - on) else on;"}.load();
  EXPECT_EQ(listed_step(*model, {0}, {0}).law.size(), 1U);
  EXPECT_EQ(listed_step(*model, {1}, {1}).law.size(), 1U);
  EXPECT_THAT(input_error_of([&] { listed_step(*model, {0}, {1}); }), HasSubstr("on' is 2"));
}

TEST(RddlFaults, ARewardThatIsNotFiniteIsRefused) {
  const auto model = Sketch{.reward = "1 / on"}.load();
  EXPECT_THAT(input_error_of([&] { listed_step(*model, {0}, {0}); }),
              HasSubstr("the reward is inf"));
}

}  // namespace
}  // namespace hdmr_adp::testing
