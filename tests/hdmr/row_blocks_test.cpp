#include "hdmr/fit/row_blocks.hpp"

#include <gtest/gtest.h>

#include <numeric>

#include "hdmr_adp/core/random.hpp"
#include "support/world.hpp"

namespace hdmr_adp::testing {
namespace {

// Two blocks of rows and a part.
constexpr int kOrder = 201;

double plain_row_product(std::span<const double> rows, int i, int j) {
  return std::inner_product(&rows[i * kOrder], &rows[i * kOrder] + kOrder, &rows[j * kOrder], 0.0);
}

std::vector<double> dominant_rows() {
  Random random(8);
  std::vector<double> rows(std::size_t{kOrder} * kOrder);
  for (double& entry : rows) entry = random.uniform() - 0.5;
  for (int i = 0; i < kOrder; ++i) rows[i * kOrder + i] += 20.0;
  return rows;
}

RowSource rows_of(const std::vector<double>& matrix) {
  return [&matrix](int i, double* row) { std::copy_n(&matrix[i * kOrder], i + 1, row); };
}

std::vector<double> cholesky_of_products(const Communicator& comm) {
  const std::vector<double> matrix = row_products(dominant_rows(), kOrder, comm);
  std::vector<double> factor(matrix.size(), 0.0);
  EXPECT_TRUE(factorise_cholesky(rows_of(matrix), factor, kOrder, comm));
  return factor;
}

}  // namespace

TEST(RowBlocksOnRanks, TheFactorTimesItsTransposeIsTheMatrixOnAnyRankCount) {
  const std::vector<double> rows = dominant_rows();
  const std::vector<double> factor = cholesky_of_products(world());
  EXPECT_EQ(factor, cholesky_of_products({}));
  for (int i = 0; i < kOrder; i += 4) {
    for (int j = i % 7; j <= i; j += 7) {
      EXPECT_NEAR(plain_row_product(factor, i, j), plain_row_product(rows, i, j), 1e-10);
    }
  }
}

TEST(RowBlocksOnRanks, DivisionAndTheInverseUndoTheFactor) {
  const std::vector<double> factor = cholesky_of_products(world());
  std::vector<int> all(kOrder);
  std::iota(all.begin(), all.end(), 0);
  const InverseRows shared(factor, kOrder, world());
  const std::vector<double> inverse = shared.gather(all);
  const std::vector<double> rows = dominant_rows();
  std::vector<double> divided = rows;
  divide_rows(divided, factor, kOrder, world());
  const auto times_factor = [&](const std::vector<double>& left, int i, int j) {
    return std::inner_product(&factor[j * kOrder], &factor[j * kOrder] + kOrder, &left[i * kOrder],
                              0.0);
  };
  for (int i = 0; i < kOrder; i += 4) {
    EXPECT_NEAR(shared.squared_norms()[i], plain_row_product(inverse, i, i), 1e-12);
    for (int j = i % 7; j < kOrder; j += 7) {
      EXPECT_NEAR(times_factor(divided, i, j), rows[i * kOrder + j], 1e-10);
      EXPECT_NEAR(times_factor(inverse, i, j), i == j ? 1.0 : 0.0, 1e-10);
    }
  }
}

TEST(RowBlocksOnRanks, EveryRankLearnsThatAMatrixIsNotPositiveDefinite) {
  std::vector<double> matrix = row_products(dominant_rows(), kOrder, world());
  matrix[150 * kOrder + 150] = -1.0;
  std::vector<double> factor(matrix.size());
  EXPECT_FALSE(factorise_cholesky(rows_of(matrix), factor, kOrder, world()));
}

}  // namespace hdmr_adp::testing
