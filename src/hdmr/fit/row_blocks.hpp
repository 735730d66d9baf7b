// Dense linear algebra on row-major matrices that every rank holds whole.
//
// The work is dealt out in fixed blocks of rows, and each block is computed by one rank and then
// broadcast, so the bits do not depend on the number of ranks. All functions are collective.
#pragma once

#include <span>
#include <vector>

#include "parallel/communicator.hpp"

namespace hdmr_adp {

// Overwrites the lower triangle of A with L, where L L' = A. False if A is not positive definite.
bool factorise_cholesky(std::span<double> matrix, int size, const Communicator& comm);

// Overwrites B, whose rows have `size` entries, with B L^-T.
void divide_rows(std::span<double> rows, std::span<const double> factor, int size,
                 const Communicator& comm);

// L^-T, which is upper triangular.
std::vector<double> inverse_transpose(std::span<const double> factor, int size,
                                      const Communicator& comm);

// B B', valid up to the diagonal.
std::vector<double> row_products(std::span<const double> rows, int width, const Communicator& comm);

}  // namespace hdmr_adp
