#include "minimize/local_search.hpp"

#include <set>

#include "minimize/families.hpp"
#include "minimize/relaxation.hpp"

namespace hdmr_adp::testing {
namespace {

std::vector<double> relaxed_for(const Problem& problem) {
  std::vector<double> relaxed(problem.linear.size());
  Relaxation(problem.function()).solve(problem.linear, relaxed);
  return relaxed;
}

bool is_local_minimum(const Problem& problem, Values point, const Feasible& allowed) {
  for (int m = 0; m < std::ssize(point); ++m) {
    std::vector<Value> neighbour = copy_of(point);
    for (neighbour[m] = 0; neighbour[m] < problem.sizes[m]; ++neighbour[m]) {
      if (allowed(neighbour) && problem.value(neighbour) < problem.value(point) - 1e-10)
        return false;
    }
  }
  return true;
}

}  // namespace

TEST(LocalSearch, ReturnsDistinctAllowedLocalMinimaInOrder) {
  for_each_problem([](const Problem& problem, Random& random) {
    const PairwiseFunction function = problem.function();
    const Budget budget = random.below(2) == 0 ? Budget() : random_budget(problem, random);
    const Feasible feasible = random.below(2) == 0 ? Feasible() : sum_is_not_a_multiple_of_three;
    const Feasible allowed = within_and_feasible(budget, feasible);
    LocalSearch search(function, budget);
    for (const std::vector<double>& relaxed : {relaxed_for(problem), std::vector<double>()}) {
      const Candidates& found = search.minimize(
          problem.linear, relaxed, {.starts = 6, .kicks = 5, .candidates = 4}, feasible);
      EXPECT_EQ(found.empty(), brute_force(problem, allowed).allowed_points == 0);
      std::set<std::vector<Value>> seen;
      for (int rank = 0; rank < found.size(); ++rank) {
        EXPECT_TRUE(allowed(found.point(rank)));
        EXPECT_TRUE(is_local_minimum(problem, found.point(rank), allowed));
        EXPECT_NEAR(found.value(rank), problem.value(found.point(rank)), 1e-12);
        EXPECT_LE(found.value(std::max(rank - 1, 0)), found.value(rank));
        EXPECT_TRUE(seen.insert(copy_of(found.point(rank))).second);
      }
    }
  });
}

TEST(LocalSearch, FindsLocalMinimaInDomainsOfAnyWidth) {
  for (Value size = 10; size < 42; ++size) {
    Random random(size);
    const Problem problem = uniform_problem({size, size + 1, size}, 1.0, random);
    const PairwiseFunction function = problem.function();
    LocalSearch search(function);
    const Values point = search.minimize(problem.linear, {}, {.starts = 1}).point(0);
    EXPECT_TRUE(is_local_minimum(problem, point, [](Values) { return true; }));
  }
}

TEST(LocalSearch, SolvesSmallProblemsWithEnoughKicks) {
  for_each_problem([](const Problem& problem, Random& random) {
    const PairwiseFunction function = problem.function();
    for (const Budget& budget : {Budget(), random_budget(problem, random)}) {
      LocalSearch search(function, budget);
      const Candidates& found =
          search.minimize(problem.linear, relaxed_for(problem), {.starts = 1, .kicks = 300});
      EXPECT_NEAR(found.value(0), brute_force(problem, within_and_feasible(budget, {})).value,
                  1e-10);
    }
  });
}

TEST(LocalSearch, SpendsABudgetOnTheLargestGains) {
  Random random(4);
  const Problem problem = uniform_problem(std::vector<Value>(500, 2), 0.0, random);
  std::vector<double> changes(500);
  for (int m = 0; m < 500; ++m) changes[m] = problem.linear[2 * m + 1] - problem.linear[2 * m];
  std::ranges::sort(changes);
  const double best =
      std::accumulate(changes.begin(), changes.begin() + 5, problem.value(std::vector<Value>(500)));

  const PairwiseFunction function = problem.function();
  LocalSearch search(function, {{}, 5});
  EXPECT_NEAR(search.minimize(problem.linear, {}, {.starts = 1}).value(0), best, 1e-10);
  const Candidates& found =
      search.minimize(problem.linear, relaxed_for(problem),
                      {.starts = 1, .candidates = 8, .with_neighbours = true});
  ASSERT_EQ(found.size(), 8);
  EXPECT_NEAR(found.value(0), best, 1e-10);
  EXPECT_NEAR(found.value(1), best - changes[4] + changes[5], 1e-10);
}

TEST(LocalSearch, MovesAlongAnExactlyOneConstraint) {
  const PairwiseFunction function(std::vector<Value>(4, 2), {});
  const std::vector<double> linear{0, 4, 0, 3, 0, 1, 0, 2};
  const Feasible exactly_one = [](Values point) { return std::ranges::count(point, 1) == 1; };
  LocalSearch search(function);
  EXPECT_EQ(search.minimize(linear, {}, {.starts = 1}, exactly_one).value(0), 1.0);
}

TEST(LocalSearch, ForgetsEarlierQueries) {
  Random random(5);
  const Problem problem = uniform_problem(std::vector<Value>(30, 4), 0.5, random);
  const PairwiseFunction function = problem.function();
  const SearchEffort effort{.starts = 2, .kicks = 3};
  LocalSearch used(function);
  used.minimize(uniform_numbers(problem.linear.size(), random), {}, effort);
  LocalSearch fresh(function);
  EXPECT_EQ(copy_of(used.minimize(problem.linear, {}, effort).point(0)),
            copy_of(fresh.minimize(problem.linear, {}, effort).point(0)));
}

}  // namespace hdmr_adp::testing
