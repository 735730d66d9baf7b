// Dense linear algebra on row-major matrices that every rank holds whole.
//
// The work is dealt out in fixed blocks of rows, and each block is computed by one rank and then
// broadcast, so the bits do not depend on the number of ranks. All functions are collective.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "parallel/communicator.hpp"

namespace hdmr_adp {

// Writes row i of a symmetric matrix, up to the diagonal.
using RowSource = std::function<void(int i, double* row)>;

// Fills the lower triangle of `matrix` with L, where L L' = A. False if A is not positive definite.
bool factorise_cholesky(const RowSource& source, std::span<double> matrix, int size,
                        const Communicator& comm);

// Overwrites B, whose rows have `size` entries, with B L^-T.
void divide_rows(std::span<double> rows, std::span<const double> factor, int size,
                 const Communicator& comm);

// The rows of L^-T, each held only by the rank that computed it.
class InverseRows {
 public:
  InverseRows(std::span<const double> factor, int size, const Communicator& comm);

  std::span<const double> squared_norms() const { return squared_norms_; }
  // Of rows in ascending order.
  std::vector<double> gather(std::span<const int> rows) const;

 private:
  int size_;
  const Communicator& comm_;
  std::vector<std::vector<double>> blocks_;  // without the zeros to the left of a block
  std::vector<double> squared_norms_;
};

// B B', valid up to the diagonal.
std::vector<double> row_products(std::span<const double> rows, int width, const Communicator& comm);

}  // namespace hdmr_adp
