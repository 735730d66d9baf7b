#include "hdmr/fit/row_blocks.hpp"

#include <cblas.h>
#include <lapacke.h>

#include <algorithm>

#include "core/profile.hpp"

namespace hdmr_adp {
namespace {

constexpr int kBlockRows = 96;

struct RowBlock {
  int first;
  int count;
  int owner;

  std::span<double> in(std::span<double> matrix, std::size_t width) const {
    return matrix.subspan(first * width, count * width);
  }
};

// Work rises or falls from block to block, so the ranks take turns back and forth.
std::vector<RowBlock> row_blocks(int rows, const Communicator& comm) {
  std::vector<RowBlock> blocks;
  for (int first = 0; first < rows; first += kBlockRows) {
    const int turn = first / kBlockRows % (2 * comm.size());
    blocks.push_back(
        {first, std::min(kBlockRows, rows - first), std::min(turn, 2 * comm.size() - 1 - turn)});
  }
  return blocks;
}

template <class Work>
void fill_by_blocks(std::span<double> matrix, int width, const Communicator& comm,
                    const Work& work) {
  const PhaseScope scope(Phase::sums);
  const auto blocks = row_blocks(static_cast<int>(matrix.size() / width), comm);
  for (const RowBlock& block : blocks) {
    if (block.owner == comm.rank()) work(block, block.in(matrix, width).data());
  }
  for (const RowBlock& block : blocks) comm.broadcast_from(block.owner, block.in(matrix, width));
}

void divide_by_transpose(double* rows, int count, int columns, const double* factor, int stride) {
  cblas_dtrsm(CblasRowMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, count, columns, 1.0,
              factor, stride, rows, stride);
}

// Marks a failure with a zero on the diagonal, which the other ranks then see.
void finish_diagonal(double* rows, const RowBlock& block, int size) {
  const PhaseScope scope(Phase::eigensolver);
  double* diagonal = rows + block.first;
  if (block.first > 0) {
    cblas_dsyrk(CblasRowMajor, CblasLower, CblasNoTrans, block.count, block.first, -1.0, rows, size,
                1.0, diagonal, size);
  }
  // A row-major lower triangle is a column-major upper one, which spares LAPACKE a transposition.
  if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', block.count, diagonal, size) != 0) *diagonal = 0.0;
}

}  // namespace

bool factorise_cholesky(std::span<double> matrix, int size, const Communicator& comm) {
  const PhaseScope scope(Phase::sums);
  const std::vector<RowBlock> blocks = row_blocks(size, comm);
  for (const RowBlock& pivot : blocks) {
    double* pivot_rows = pivot.in(matrix, size).data();
    if (pivot.owner == comm.rank()) finish_diagonal(pivot_rows, pivot, size);
    comm.broadcast_from(pivot.owner, pivot.in(matrix, size));
    if (!(pivot_rows[pivot.first] > 0.0)) return false;
    for (const RowBlock& block : blocks) {
      if (block.first <= pivot.first || block.owner != comm.rank()) continue;
      // L_ik = (A_ik - sum_{j<k} L_ij L_kj') L_kk^-T
      double* rows = block.in(matrix, size).data();
      if (pivot.first > 0) {
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, block.count, pivot.count, pivot.first,
                    -1.0, rows, size, pivot_rows, size, 1.0, rows + pivot.first, size);
      }
      divide_by_transpose(rows + pivot.first, block.count, pivot.count, pivot_rows + pivot.first,
                          size);
    }
  }
  return true;
}

void divide_rows(std::span<double> rows, std::span<const double> factor, int size,
                 const Communicator& comm) {
  fill_by_blocks(rows, size, comm, [&](const RowBlock& block, double* own) {
    divide_by_transpose(own, block.count, size, factor.data(), size);
  });
}

std::vector<double> inverse_transpose(std::span<const double> factor, int size,
                                      const Communicator& comm) {
  std::vector<double> inverse(factor.size(), 0.0);
  fill_by_blocks(inverse, size, comm, [&](const RowBlock& block, double* own) {
    for (int i = 0; i < block.count; ++i) own[i * size + block.first + i] = 1.0;
    divide_by_transpose(own + block.first, block.count, size - block.first,
                        &factor[block.first * size + block.first], size);
  });
  return inverse;
}

std::vector<double> row_products(std::span<const double> rows, int width,
                                 const Communicator& comm) {
  const int count = static_cast<int>(rows.size() / width);
  std::vector<double> products(count * count, 0.0);
  fill_by_blocks(products, count, comm, [&](const RowBlock& block, double* own) {
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, block.count, block.first + block.count,
                width, 1.0, &rows[block.first * width], width, rows.data(), width, 0.0, own, count);
  });
  return products;
}

}  // namespace hdmr_adp
