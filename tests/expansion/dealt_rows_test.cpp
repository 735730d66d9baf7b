#include "expansion/fit/dealt_rows.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <numeric>

#include "expansion/fit/normal_equations.hpp"
#include "hdmr_adp/core/random.hpp"
#include "support/world.hpp"

namespace hdmr_adp::testing {
namespace {

// Three blocks of rows and a part.
constexpr int kOrder = 201;

Matrix dominant_matrix() {
  Random random(8);
  Matrix matrix(kOrder, kOrder);
  for (int i = 0; i < kOrder; ++i) {
    for (int j = 0; j <= i; ++j) matrix(i, j) = matrix(j, i) = random.uniform() - 0.5;
  }
  matrix.diagonal().array() += 20.0;
  return matrix;
}

Vector uniform_vector(std::uint64_t seed) {
  Random random(seed);
  Vector vector(kOrder);
  for (double& entry : vector) entry = random.uniform() - 0.5;
  return vector;
}

// Of the first `count` columns, by the textbook's loops. The rows below are divided.
Matrix plain_cholesky(Matrix a, int count) {
  for (int j = 0; j < count; ++j) {
    for (int i = j; i < a.rows(); ++i) {
      const double rest = a(i, j) - std::inner_product(&a(i, 0), &a(i, j), &a(j, 0), 0.0);
      a(i, j) = i == j ? std::sqrt(rest) : rest / a(j, j);
    }
  }
  return a;
}

}  // namespace

TEST(DealtRowsOnRanks, LaterRowsAreDividedByTheFactor) {
  constexpr int kCount = 150;
  DealtRows matrix = dealt_symmetric(dominant_matrix(), kOrder, world());
  ASSERT_TRUE(eliminate_columns(matrix, kCount));
  const Matrix plain = plain_cholesky(dominant_matrix(), kCount);
  const std::vector<double> whole = matrix.whole();
  for (int i = kCount; i < kOrder; ++i) {
    for (int j = 0; j < kOrder; ++j) ASSERT_NEAR(whole[i * kOrder + j], plain(i, j), 1e-12);
  }
}

TEST(DealtRowsOnRanks, EveryRankLearnsThatAMatrixIsNotPositiveDefinite) {
  Matrix lower = dominant_matrix();
  lower(150, 150) = -1.0;
  DealtRows matrix = dealt_symmetric(lower, kOrder, world());
  EXPECT_FALSE(invert_factor(matrix));
}

TEST(NormalEquationsOnRanks, TheSolutionSatisfiesThemOnAnyRankCount) {
  const Matrix gram = dominant_matrix();
  const Vector wanted = uniform_vector(1);
  const Vector solution = NormalEquations(dealt_symmetric(gram, kOrder, world())).solve(wanted);
  EXPECT_TRUE(solution == NormalEquations(dealt_symmetric(gram, kOrder, {})).solve(wanted));
  for (int i = 0; i < kOrder; ++i)
    EXPECT_NEAR(std::inner_product(&gram(i, 0), &gram(i, 0) + kOrder, solution.begin(), 0.0),
                wanted[i], 1e-5);
}

TEST(NormalEquationsOnRanks, SelectionKeepsJustTheColumnsThatMadeTheTarget) {
  constexpr int kOld = 70;
  const Matrix gram = dominant_matrix();
  std::vector<int> causes;
  Vector projections = Vector::Zero(kOrder);
  for (int j = 0; j < kOrder; j += 2) {
    causes.push_back(j);
    projections += (j % 3 == 0 ? 1.0 : -1.5) * gram.col(j);
  }
  NormalEquations equations(dealt_symmetric(gram, kOld, world()));
  const SelectionRule rule{.least_gain = 5.0, .least_loss = 5.0, .most_columns = kOrder};
  ASSERT_EQ(equations.select(dealt_symmetric(gram, kOrder, world()), projections,
                             Vector::Zero(kOrder), rule),
            causes);
  EXPECT_NEAR(equations.solve(picked(projections, causes))[1], -1.5, 1e-4);
}

}  // namespace hdmr_adp::testing
