// The kinds of small problem on which every minimiser is tested.
#pragma once

#include <gtest/gtest.h>

#include <string>

#include "minimize/problems.hpp"

namespace hdmr_adp::testing {

inline std::vector<Value> small_sizes(Random& random, Value smallest) {
  std::vector<Value> sizes(2 + random.below(4));
  for (Value& size : sizes) size = smallest + static_cast<Value>(random.below(3));
  return sizes;
}

// Pairs that only ask whether two values are equal, and the same linear term for each variable.
inline Problem symmetric_problem(Random& random) {
  const auto size = static_cast<Value>(2 + random.below(3));
  Problem problem = uniform_problem(std::vector<Value>(2 + random.below(3), size), 1.0, random);
  const double weight = random.below(2) == 0 ? 1.0 : -1.0;
  for (PairTable& pair : problem.pairs) {
    for (int i = 0; i < size * size; ++i) pair.values[i] = i % (size + 1) == 0 ? weight : 0.0;
  }
  const double tilt = 0.25 * static_cast<double>(random.below(2));
  for (int cell = 0; cell < std::ssize(problem.linear); ++cell) {
    problem.linear[cell] = cell % size == 0 ? tilt : 0.0;
  }
  return problem;
}

// Two strongly tied bits own the lowest eigenvector, and the linear term has (next to) no part in
// it.
inline Problem hard_case_problem(Random& random) {
  Problem problem = uniform_problem(small_sizes(random, 2), 0.7, random);
  const int first = static_cast<int>(problem.sizes.size());
  problem.sizes.insert(problem.sizes.end(), {2, 2});
  problem.pairs.push_back({first + 1, first, {-8.0, 8.0, 8.0, -8.0}});
  const double nudge = random.below(2) == 0 ? 0.0 : std::pow(10.0, -18.0 * random.uniform());
  problem.linear.insert(problem.linear.end(), {nudge, 0.0, 0.0, 0.0});
  return problem;
}

inline Problem problem_of_family(const std::string& family, Random& random) {
  if (family == "symmetric") return symmetric_problem(random);
  if (family == "hard case") return hard_case_problem(random);
  const double density = family == "zero F" ? 0.0 : 0.7;
  Problem problem =
      uniform_problem(small_sizes(random, family == "one-valued" ? 1 : 2), density, random);
  if (family == "ties") problem.quantise(3.0);
  if (family == "all zero") problem.quantise(1.0);
  if (family == "single point") problem = uniform_problem({1, 1, 1}, 1.0, random);
  if (family == "no variables") problem = {};
  if (family == "repeated pairs") {
    const std::size_t entries = problem.sizes[0] * problem.sizes[1];
    problem.pairs.push_back({0, 1, uniform_numbers(entries, random)});
    problem.pairs.push_back({1, 0, uniform_numbers(entries, random)});
  }
  return problem;
}

template <class Check>
void for_each_problem(const Check& check) {
  for (const char* family : {"random", "symmetric", "hard case", "zero F", "one-valued", "ties",
                             "all zero", "single point", "no variables", "repeated pairs"}) {
    for (int seed = 0; seed < 25 && !::testing::Test::HasFailure(); ++seed) {
      SCOPED_TRACE(std::string(family) + ", seed " + std::to_string(seed));
      Random random(seed);
      const Problem problem = problem_of_family(family, random);
      check(problem, random);
    }
  }
}

inline Budget random_budget(const Problem& problem, Random& random) {
  Budget budget{{}, static_cast<int>(random.below(4))};
  for (const Value size : problem.sizes)
    budget.defaults.push_back(static_cast<Value>(random.below(size)));
  return budget;
}

// A constraint with no structure to exploit.
inline bool sum_is_not_a_multiple_of_three(Values point) {
  return std::accumulate(point.begin(), point.end(), 0) % 3 != 0;
}

inline Feasible within_and_feasible(const Budget& budget, const Feasible& feasible) {
  return [=](Values point) { return budget.allows(point) && (!feasible || feasible(point)); };
}

inline std::vector<Value> copy_of(Values point) { return {point.begin(), point.end()}; }

}  // namespace hdmr_adp::testing
