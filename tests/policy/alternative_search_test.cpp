#include "policy/hdmr/minimisers/alternative_search.hpp"

#include <gmock/gmock.h>

#include "policy/hdmr/lookahead.hpp"
#include "policy/hdmr/minimisers/listing.hpp"
#include "rddl/sketch.hpp"
#include "support/random_terms.hpp"

namespace hdmr_adp::testing {
namespace {

// Repairing one of nine machines changes its state and its wear. A machine that runs is not
// repaired.
Sketch workshop(const std::string& wear_after_repair) {
  return {
      .fluents =
          "up(item, item) : {state-fluent, bool, default = true};"
          "wear(item, item) : {state-fluent, int, default = 0};",
      .actions =
          "repair(item, item) : {action-fluent, bool, default = false};"
          "polish(item, item) : {action-fluent, bool, default = false};",
      .cpfs =
          "up'(?i, ?j) = if (repair(?i, ?j)) then Bernoulli(0.9) else Bernoulli(0.1 + 0.5 * up(?j, "
          "?i));"
          "wear'(?i, ?j) = if (repair(?i, ?j)) then " +
          wear_after_repair + " else min[3, wear(?i, ?j) + Bernoulli(0.5 - 0.2 * polish(?i, ?j))];",
      .reward =
          "sum_{?i : item, ?j : item} [up(?i, ?j) - 0.1 * WEIGHT(?i) * repair(?i, ?j) - 0.05 * "
          "polish(?i, ?j)]",
      .sections =
          "action-preconditions { forall_{?i : item, ?j : item} [repair(?i, ?j) => ~up(?i, ?j)]; };"
          "state-invariants { forall_{?i : item, ?j : item} [wear(?i, ?j) >= 0 ^ wear(?i, ?j) <= "
          "3]; };",
      .instance = "max-nondef-actions = 1;"};
}

struct Choices {
  std::vector<double> losses;
  std::vector<Coordinate> actions;
};

Choices choose(const Model& model, const NextValue& next, Values values, bool is_plain = false) {
  const std::vector<Coordinate> states = coordinates_of(model.info().states, values);
  const std::size_t count = states.size() / model.info().states.size();
  Choices choices{std::vector<double>(count),
                  std::vector<Coordinate>(count * model.info().actions.size())};
  const Minima out{choices.losses, choices.actions};
  is_plain ? static_cast<void>(
                 Listing(*make_stepper(model), 256).minimise({0, next, {}, 1}, states, out))
           : Lookahead(model, {}).minimise({0, next, {}, 1}, states, out);
  return choices;
}

}  // namespace

TEST(AlternativeSearch, ChoosesAsForecastingEachActionDoes) {
  const auto model = workshop("0").load();
  ASSERT_TRUE(structure_of(*model).alternatives);
  const Space space = model->info().states;
  Random random(2);
  const TermSum value = random_term_sum(space, 12, random);
  std::vector<Term> terms = value.tree->terms();
  for (int v = 0; v < 9; ++v) {
    terms.push_back({{v, Factor::Kind::equals, 0}, {v + 9, Factor::Kind::above, 1}});
    terms.push_back({{v + 9, Factor::Kind::above, 0}});
  }
  TermSum sum{std::make_shared<const TermTree>(terms), value.weights};
  while (sum.weights.size() < terms.size())
    sum.weights.push_back(static_cast<float>(random.uniform()));
  const NextValue next(sum, 5.0, 0.01);
  std::vector<Value> states;
  for (int i = 0; i < 61; ++i)
    std::ranges::copy(random_point_in(space, random), std::back_inserter(states));

  const Choices quick = choose(*model, next, states);
  const Choices plain = choose(*model, next, states, true);
  EXPECT_EQ(quick.actions, plain.actions);
  EXPECT_THAT(quick.losses, ::testing::Pointwise(::testing::DoubleNear(1e-4), plain.losses));
  EXPECT_EQ(choose(*model, next, Values(states).first(space.size())).losses[0], quick.losses[0]);
}

TEST(AlternativeSearch, AFaultIsNamedOnlyWhereItsActionIsAllowed) {
  const auto model = workshop("Bernoulli(2.0 - up(?i, ?j))").load();
  ASSERT_TRUE(structure_of(*model).alternatives);
  const TermSum zero = zero_sum();
  const NextValue next(zero, 0.0, 1.0);
  std::vector<Value> state = defaults_of(model->info().states);
  EXPECT_EQ(choose(*model, next, state).losses[0], -9.0);
  state[0] = 0;
  EXPECT_THAT(input_error_of([&] { choose(*model, next, state); }),
              ::testing::HasSubstr("Bernoulli"));
}

}  // namespace hdmr_adp::testing
