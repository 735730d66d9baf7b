#include "minimize/branch_and_bound.hpp"

#include "minimize/enumeration.hpp"
#include "minimize/families.hpp"

namespace hdmr_adp::testing {

TEST(BranchAndBound, ProvesTheBruteForceMinimum) {
  for_each_problem([](const Problem& problem, Random& /*random*/) {
    const double least = brute_force(problem).value;
    const Proof proof = branch_and_bound(problem.function(), problem.linear);
    EXPECT_TRUE(proof.complete);
    EXPECT_EQ(proof.lower_bound, proof.value);
    EXPECT_NEAR(proof.value, least, 1e-10);
    EXPECT_NEAR(problem.value(proof.point), least, 1e-10);
  });
}

TEST(BranchAndBound, BracketsTheMinimumAtAnyNodeLimit) {
  int cut_short = 0;
  for (int seed = 0; seed < 40; ++seed) {
    Random random(seed);
    Problem problem = uniform_problem(std::vector<Value>(9, 3), 0.8, random);
    const bool whole = seed % 2 == 0;
    if (whole) problem.quantise(5.0);
    const PairwiseFunction function = problem.function();
    const double minimum = Enumeration(function).minimize(problem.linear).value;
    for (const std::uint64_t limit : {1, 4, 100000}) {
      const Proof proof = branch_and_bound(function, problem.linear, {},
                                           {.max_nodes = limit, .integer_values = whole});
      EXPECT_LE(proof.nodes, limit);
      EXPECT_LE(proof.lower_bound, minimum + 1e-10);
      EXPECT_GE(proof.value, minimum);
      EXPECT_TRUE(proof.complete || limit < 100000);
      EXPECT_TRUE(!proof.complete || proof.value <= minimum + 1e-10);
      if (!proof.complete) ++cut_short;
    }
  }
  EXPECT_GT(cut_short, 0);
}

TEST(BranchAndBound, ProvesThatNothingIsBelowACutoff) {
  Random random(6);
  Problem problem = uniform_problem({4, 4, 4, 4}, 1.0, random);
  problem.quantise(10.0);
  const double minimum = brute_force(problem).value;
  const auto search = [&](double cutoff) {
    return branch_and_bound(problem.function(), problem.linear, {},
                            {.cutoff = cutoff, .integer_values = true});
  };
  EXPECT_TRUE(search(minimum).complete);
  EXPECT_TRUE(search(minimum).point.empty());
  EXPECT_EQ(search(minimum + 1.0).value, minimum);
}

TEST(BranchAndBound, EndsAtItsTimeLimit) {
  Random random(7);
  const Problem problem = uniform_problem(std::vector<Value>(60, 5), 1.0, random);
  const Proof proof =
      branch_and_bound(problem.function(), problem.linear, {}, {.time_limit_seconds = 0.0});
  EXPECT_FALSE(proof.complete);
  EXPECT_LT(proof.lower_bound, proof.value);
}

}  // namespace hdmr_adp::testing
