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

void divide_by_transpose(double* rows, int count, int columns, int row_stride, const double* factor,
                         int factor_stride) {
  cblas_dtrsm(CblasRowMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, count, columns, 1.0,
              factor, factor_stride, rows, row_stride);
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

void share_up_to_diagonal(double* rows, const RowBlock& block, int size, const Communicator& comm,
                          std::vector<double>& packed) {
  const PhaseScope scope(Phase::reduction);
  const int width = block.first + block.count;
  const bool own = block.owner == comm.rank();
  packed.resize(block.count * width);
  for (int i = 0; i < block.count && own && comm.size() > 1; ++i)
    std::copy_n(rows + i * size, width, &packed[i * width]);
  comm.broadcast_from(block.owner, std::span(packed));
  for (int i = 0; i < block.count && !own; ++i)
    std::copy_n(&packed[i * width], width, rows + i * size);
}

}  // namespace

bool factorise_cholesky(const RowSource& source, std::span<double> matrix, int size,
                        const Communicator& comm) {
  const PhaseScope scope(Phase::sums);
  const std::vector<RowBlock> blocks = row_blocks(size, comm);
  for (const RowBlock& block : blocks) {
    if (block.owner != comm.rank()) continue;
    for (int i = block.first; i < block.first + block.count; ++i) source(i, &matrix[i * size]);
  }
  std::vector<double> packed;
  for (const RowBlock& pivot : blocks) {
    double* pivot_rows = pivot.in(matrix, size).data();
    if (pivot.owner == comm.rank()) finish_diagonal(pivot_rows, pivot, size);
    share_up_to_diagonal(pivot_rows, pivot, size, comm, packed);
    if (!(pivot_rows[pivot.first] > 0.0)) return false;
    for (const RowBlock& block : blocks) {
      if (block.first <= pivot.first || block.owner != comm.rank()) continue;
      // L_ik = (A_ik - sum_{j<k} L_ij L_kj') L_kk^-T
      double* rows = block.in(matrix, size).data();
      if (pivot.first > 0) {
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, block.count, pivot.count, pivot.first,
                    -1.0, rows, size, pivot_rows, size, 1.0, rows + pivot.first, size);
      }
      divide_by_transpose(rows + pivot.first, block.count, pivot.count, size,
                          pivot_rows + pivot.first, size);
    }
  }
  return true;
}

void divide_rows(std::span<double> rows, std::span<const double> factor, int size,
                 const Communicator& comm) {
  fill_by_blocks(rows, size, comm, [&](const RowBlock& block, double* own) {
    divide_by_transpose(own, block.count, size, size, factor.data(), size);
  });
}

InverseRows::InverseRows(std::span<const double> factor, int size, const Communicator& comm)
    : size_(size), comm_(comm), squared_norms_(size, 0.0) {
  const PhaseScope scope(Phase::sums);
  for (const RowBlock& block : row_blocks(size, comm)) {
    std::vector<double>& rows = blocks_.emplace_back();
    if (block.owner != comm.rank()) continue;
    const int width = size - block.first;
    rows.assign(block.count * width, 0.0);
    for (int i = 0; i < block.count; ++i) rows[i * width + i] = 1.0;
    divide_by_transpose(rows.data(), block.count, width, width,
                        &factor[block.first * size + block.first], size);
    for (int i = 0; i < block.count; ++i) {
      squared_norms_[block.first + i] = cblas_ddot(width, &rows[i * width], 1, &rows[i * width], 1);
    }
  }
  comm.merge(std::span(squared_norms_));
}

std::vector<double> InverseRows::gather(std::span<const int> rows) const {
  std::vector<double> gathered(rows.size() * size_, 0.0);
  std::size_t done = 0;
  for (const RowBlock& block : row_blocks(size_, comm_)) {
    const std::size_t begin = done;
    const int width = size_ - block.first;
    for (; done < rows.size() && rows[done] < block.first + block.count; ++done) {
      if (block.owner != comm_.rank()) continue;
      std::copy_n(&blocks_[block.first / kBlockRows][(rows[done] - block.first) * width], width,
                  &gathered[done * size_ + block.first]);
    }
    comm_.broadcast_from(block.owner,
                         std::span(gathered).subspan(begin * size_, (done - begin) * size_));
  }
  return gathered;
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
