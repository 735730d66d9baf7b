// Dense linear algebra on matrices that every rank holds whole.
//
// The work is dealt out in fixed blocks of rows, and each block is computed by one rank and then
// broadcast, so the bits do not depend on the number of ranks. All functions are collective.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "expansion/fit/matrix.hpp"
#include "parallel/communicator.hpp"

namespace hdmr_adp {

// Writes row i of a symmetric matrix, up to the diagonal.
using RowSource = std::function<void(int i, Eigen::Ref<Eigen::RowVectorXd> row)>;

// Fills the lower triangle of `factor` with L, where L L' = A. False if A is not positive definite.
bool factorise_cholesky(const RowSource& source, Matrix& factor, const Communicator& comm);

// Overwrites B with B L^-T.
void divide_rows(Matrix& rows, const Matrix& factor, const Communicator& comm);

// The rows of L^-T, each held only by the rank that computed it.
class InverseRows {
 public:
  InverseRows(const Matrix& factor, const Communicator& comm);

  const Vector& squared_norms() const { return squared_norms_; }
  // Of rows in ascending order.
  Matrix gather(std::span<const int> rows) const;

 private:
  const Communicator& comm_;
  std::vector<Matrix> blocks_;  // without the zeros to the left of a block
  Vector squared_norms_;
};

// B B', valid up to the diagonal.
Matrix row_products(const Matrix& rows, const Communicator& comm);

}  // namespace hdmr_adp
