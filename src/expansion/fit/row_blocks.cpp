#include "expansion/fit/row_blocks.hpp"

#include <cblas.h>

#include <algorithm>

#include "core/profile.hpp"

namespace hdmr_adp {
namespace {

constexpr int kBlockRows = 96;

struct RowBlock {
  int first;
  int count;
  int owner;

  int end() const { return first + count; }
  auto in(Matrix& matrix) const { return matrix.middleRows(first, count); }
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
void fill_by_blocks(Matrix& matrix, const Communicator& comm, const Work& work) {
  const PhaseScope scope(Phase::sums);
  const auto blocks = row_blocks(matrix.rows(), comm);
  for (const RowBlock& block : blocks) {
    if (block.owner == comm.rank()) work(block);
  }
  for (const RowBlock& block : blocks)
    comm.broadcast_from(block.owner, entries_of(block.in(matrix)));
}

// Marks a failure with a zero on the diagonal, which the other ranks then see.
void finish_diagonal(Matrix& factor, const RowBlock& block) {
  const PhaseScope scope(Phase::serial_algebra);
  auto diagonal = block.in(factor).middleCols(block.first, block.count);
  subtract_own_products(block.in(factor).leftCols(block.first), diagonal);
  if (!factorise_in_place(diagonal)) diagonal(0, 0) = 0.0;
}

void share_up_to_diagonal(Matrix& factor, const RowBlock& block, const Communicator& comm) {
  const PhaseScope scope(Phase::reduction);
  auto rows = block.in(factor).leftCols(block.end());
  const bool own = block.owner == comm.rank();
  Matrix packed(rows.rows(), rows.cols());
  if (own && comm.size() > 1) packed = rows;
  comm.broadcast_from(block.owner, entries_of(packed));
  if (!own) rows = packed;
}

}  // namespace

bool factorise_cholesky(const RowSource& source, Matrix& factor, const Communicator& comm) {
  const PhaseScope scope(Phase::sums);
  const std::vector<RowBlock> blocks = row_blocks(factor.rows(), comm);
  for (const RowBlock& block : blocks) {
    if (block.owner != comm.rank()) continue;
    for (int i = block.first; i < block.end(); ++i) source(i, factor.row(i).head(i + 1));
  }
  for (const RowBlock& pivot : blocks) {
    if (pivot.owner == comm.rank()) finish_diagonal(factor, pivot);
    share_up_to_diagonal(factor, pivot, comm);
    if (!(factor(pivot.first, pivot.first) > 0.0)) return false;
    for (const RowBlock& block : blocks) {
      if (block.first <= pivot.first || block.owner != comm.rank()) continue;
      // L_ik = (A_ik - sum_{j<k} L_ij L_kj') L_kk^-T
      auto below_pivot = block.in(factor).middleCols(pivot.first, pivot.count);
      add_row_products(-1.0, block.in(factor).leftCols(pivot.first),
                       pivot.in(factor).leftCols(pivot.first), below_pivot);
      divide_by_transpose(below_pivot, pivot.in(factor).middleCols(pivot.first, pivot.count));
    }
  }
  return true;
}

void divide_rows(Matrix& rows, const Matrix& factor, const Communicator& comm) {
  fill_by_blocks(rows, comm,
                 [&](const RowBlock& block) { divide_by_transpose(block.in(rows), factor); });
}

InverseRows::InverseRows(const Matrix& factor, const Communicator& comm)
    : comm_(comm), squared_norms_(Vector::Zero(factor.rows())) {
  const PhaseScope scope(Phase::sums);
  for (const RowBlock& block : row_blocks(factor.rows(), comm)) {
    Matrix& rows = blocks_.emplace_back();
    if (block.owner != comm.rank()) continue;
    const int width = factor.rows() - block.first;
    rows.setIdentity(block.count, width);
    divide_by_transpose(rows, factor.bottomRightCorner(width, width));
    for (int i = 0; i < block.count; ++i) {
      squared_norms_[block.first + i] = cblas_ddot(width, &rows(i, 0), 1, &rows(i, 0), 1);
    }
  }
  comm.merge(entries_of(squared_norms_));
}

Matrix InverseRows::gather(std::span<const int> rows) const {
  Matrix gathered = Matrix::Zero(std::ssize(rows), squared_norms_.size());
  int done = 0;
  for (const RowBlock& block : row_blocks(squared_norms_.size(), comm_)) {
    const int begin = done;
    const Matrix& own = blocks_[block.first / kBlockRows];
    for (; done < std::ssize(rows) && rows[done] < block.end(); ++done) {
      if (block.owner != comm_.rank()) continue;
      gathered.row(done).tail(own.cols()) = own.row(rows[done] - block.first);
    }
    comm_.broadcast_from(block.owner, entries_of(gathered.middleRows(begin, done - begin)));
  }
  return gathered;
}

Matrix row_products(const Matrix& rows, const Communicator& comm) {
  Matrix products = Matrix::Zero(rows.rows(), rows.rows());
  fill_by_blocks(products, comm, [&](const RowBlock& block) {
    add_row_products(1.0, rows.middleRows(block.first, block.count), rows.topRows(block.end()),
                     block.in(products).leftCols(block.end()));
  });
  return products;
}

}  // namespace hdmr_adp
