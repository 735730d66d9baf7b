// Dense linear algebra on matrices whose rows are dealt out to the ranks in fixed blocks. Each
// block is computed by the same calls wherever it lies, so the bits do not depend on the number of
// ranks.
#pragma once

#include <span>

#include "expansion/fit/matrix.hpp"
#include "parallel/deal.hpp"

namespace hdmr_adp {

inline constexpr int kBlockRows = 64;

using DealtRows = Dealt<double>;

inline DealtRows zero_rows(std::size_t rows, std::size_t columns, const Communicator& comm) {
  return DealtRows({rows, kBlockRows, comm}, columns);
}

// Of one of this rank's blocks, or of its start.
inline Eigen::Map<Matrix> rows_of(DealtRows& matrix, const Chunk& block) {
  return {matrix.at(block).data(), static_cast<Eigen::Index>(block.size),
          static_cast<Eigen::Index>(matrix.width())};
}
inline Eigen::Map<const Matrix> rows_of(const DealtRows& matrix, const Chunk& block) {
  return {matrix.at(block).data(), static_cast<Eigen::Index>(block.size),
          static_cast<Eigen::Index>(matrix.width())};
}

// The first `size` rows and columns of a symmetric matrix that every rank has, up to its diagonal.
DealtRows dealt_symmetric(const Matrix& lower, int size, const Communicator& comm);

// The rest is collective.

// The rows and the columns with these indices, and then some rows of zeros.
DealtRows submatrix(const DealtRows& matrix, std::span<const int> indices, int more_rows = 0);

// The first `columns` of some rows, on every rank.
Matrix gather_rows(const DealtRows& matrix, std::span<const std::size_t> rows, int columns);

// With L L' the first `count` rows and columns, each later row b begins with b L^-T instead. False
// if that part is not positive definite.
bool eliminate_columns(DealtRows& matrix, int count);

// Likewise for all the columns of a square matrix. Each block then holds its rows of L^-T, from its
// own first column on.
bool invert_factor(DealtRows& matrix);

}  // namespace hdmr_adp
