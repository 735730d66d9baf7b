// Seeded pairwise problems, and plain references that work from their raw tables.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <vector>

#include "hdmr_adp/core/random.hpp"
#include "minimize/pairwise_function.hpp"

namespace hdmr_adp::testing {

inline std::vector<double> uniform_numbers(std::size_t count, Random& random) {
  std::vector<double> numbers(count);
  for (double& number : numbers) number = random.uniform();
  return numbers;
}

struct Problem {
  std::vector<Value> sizes;
  std::vector<PairTable> pairs;
  std::vector<double> linear;

  PairwiseFunction function() const { return {sizes, pairs}; }
  int offset(int variable) const {
    return std::accumulate(sizes.begin(), sizes.begin() + variable, 0);
  }

  double value(Values point) const {
    double sum = 0.0;
    for (int m = 0; m < std::ssize(sizes); ++m) sum += linear[offset(m) + point[m]];
    for (const PairTable& pair : pairs) {
      sum += pair.values[point[pair.first] * sizes[pair.second] + point[pair.second]];
    }
    return sum;
  }

  double mean() const {
    double sum = 0.0;
    for (int m = 0; m < std::ssize(sizes); ++m) {
      for (Value value = 0; value < sizes[m]; ++value) sum += linear[offset(m) + value] / sizes[m];
    }
    for (const PairTable& pair : pairs) {
      sum += std::accumulate(pair.values.begin(), pair.values.end(), 0.0) / std::ssize(pair.values);
    }
    return sum;
  }

  // Makes every entry a whole number below `levels`.
  void quantise(double levels) {
    for (double& entry : linear) entry = std::floor(entry * levels);
    for (PairTable& pair : pairs) {
      for (double& entry : pair.values) entry = std::floor(entry * levels);
    }
  }

  // The last variable changes fastest.
  template <class Visit>
  void for_each_point(const Visit& visit) const {
    std::vector<Value> point(sizes.size());
    for (int carry = 0; carry >= 0;) {
      visit(Values(point));
      for (carry = static_cast<int>(sizes.size()) - 1; carry >= 0; --carry) {
        if (++point[carry] < sizes[carry]) break;
        point[carry] = 0;
      }
    }
  }
};

struct BruteForce {
  double value = std::numeric_limits<double>::infinity();
  std::vector<Value> point;  // the first minimum
  std::size_t allowed_points = 0;
};

inline BruteForce brute_force(const Problem& problem, const Feasible& allowed = {}) {
  BruteForce best;
  problem.for_each_point([&](Values point) {
    if (allowed && !allowed(point)) return;
    ++best.allowed_points;
    const double value = problem.value(point);
    if (value < best.value) {
      best.value = value;
      best.point.assign(point.begin(), point.end());
    }
  });
  return best;
}

// Entries are uniform on [0, 1), and each pair is present with probability `density`.
inline Problem uniform_problem(const std::vector<Value>& sizes, double density, Random& random) {
  Problem problem{sizes, {}, {}};
  const int count = static_cast<int>(sizes.size());
  problem.linear = uniform_numbers(problem.offset(count), random);
  for (int first = 0; first < count; ++first) {
    for (int second = first + 1; second < count; ++second) {
      if (random.uniform() >= density) continue;
      problem.pairs.push_back(
          {first, second, uniform_numbers(sizes[first] * sizes[second], random)});
    }
  }
  return problem;
}

// The paper's experiment, on {1..150}^3.
inline Problem paper_problem(Random& random) {
  return uniform_problem({150, 150, 150}, 1.0, random);
}

// The paper's scale: 0 at the minimum, 1 at the mean.
inline double relative_error(double value, double minimum, double mean) {
  return (value - minimum) / (mean - minimum);
}

}  // namespace hdmr_adp::testing
