#include "expansion/fit/row_blocks.hpp"

#include <gtest/gtest.h>

#include <numeric>

#include "hdmr_adp/core/random.hpp"
#include "support/world.hpp"

namespace hdmr_adp::testing {
namespace {

// Two blocks of rows and a part.
constexpr int kOrder = 201;

Matrix dominant_rows() {
  Random random(8);
  Matrix rows(kOrder, kOrder);
  for (double& entry : entries_of(rows)) entry = random.uniform() - 0.5;
  rows.diagonal().array() += 20.0;
  return rows;
}

// Entry (i, j) of A B'.
double plain_product(const Matrix& a, const Matrix& b, int i, int j) {
  return std::inner_product(&a(i, 0), &a(i, 0) + kOrder, &b(j, 0), 0.0);
}

bool factorise(const Matrix& matrix, Matrix& factor, const Communicator& comm) {
  factor.setZero(kOrder, kOrder);
  const auto source = [&](int i, Eigen::Ref<Eigen::RowVectorXd> row) {
    row = matrix.row(i).head(i + 1);
  };
  return factorise_cholesky(source, factor, comm);
}

Matrix cholesky_of_products(const Communicator& comm) {
  Matrix factor;
  EXPECT_TRUE(factorise(row_products(dominant_rows(), comm), factor, comm));
  return factor;
}

}  // namespace

TEST(RowBlocksOnRanks, TheFactorTimesItsTransposeIsTheMatrixOnAnyRankCount) {
  const Matrix rows = dominant_rows();
  const Matrix factor = cholesky_of_products(world());
  EXPECT_TRUE(factor == cholesky_of_products({}));
  for (int i = 0; i < kOrder; i += 4) {
    for (int j = i % 7; j <= i; j += 7) {
      EXPECT_NEAR(plain_product(factor, factor, i, j), plain_product(rows, rows, i, j), 1e-10);
    }
  }
}

TEST(RowBlocksOnRanks, DivisionAndTheInverseUndoTheFactor) {
  const Matrix factor = cholesky_of_products(world());
  std::vector<int> all(kOrder);
  std::iota(all.begin(), all.end(), 0);
  const InverseRows shared(factor, world());
  const Matrix inverse = shared.gather(all);
  const Matrix rows = dominant_rows();
  Matrix divided = rows;
  divide_rows(divided, factor, world());
  for (int i = 0; i < kOrder; i += 4) {
    EXPECT_NEAR(shared.squared_norms()[i], plain_product(inverse, inverse, i, i), 1e-12);
    for (int j = i % 7; j < kOrder; j += 7) {
      EXPECT_NEAR(plain_product(divided, factor, i, j), rows(i, j), 1e-10);
      EXPECT_NEAR(plain_product(inverse, factor, i, j), i == j ? 1.0 : 0.0, 1e-10);
    }
  }
}

TEST(RowBlocksOnRanks, EveryRankLearnsThatAMatrixIsNotPositiveDefinite) {
  Matrix matrix = row_products(dominant_rows(), world());
  matrix(150, 150) = -1.0;
  Matrix factor;
  EXPECT_FALSE(factorise(matrix, factor, world()));
}

}  // namespace hdmr_adp::testing
