#include "hdmr/fit/normal_equations.hpp"

#include <cblas.h>
#include <lapacke.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>
#include <utility>

#include "hdmr/tune.hpp"

namespace hdmr_adp {
namespace {

// Outweighs the rounding in the Gram matrix.
double ridge_for(double diagonal) { return 1e-9 + 1e-6 * diagonal; }

// Greedy pivoting on a symmetric matrix, row-major and valid up to the diagonal, and on a vector
// beside it. A pivot's score is vector^2 / diagonal once the earlier pivots are eliminated.
class Pivoting {
 public:
  Pivoting(std::vector<double> matrix, std::vector<double> vector)
      : size_(static_cast<int>(vector.size())),
        matrix_(std::move(matrix)),
        vector_(std::move(vector)),
        diagonal_(size_),
        taken_(size_, false) {
    for (int i = 0; i < size_; ++i) diagonal_[i] = entry(i, i);
  }

  bool taken(int i) const { return taken_[i]; }
  double diagonal(int i) const { return diagonal_[i]; }
  double score(int i) const { return vector_[i] * vector_[i] / diagonal_[i]; }
  // Entry i of the Cholesky column made by the given elimination.
  double factor(int i, int elimination) const { return columns_[elimination * size_ + i]; }

  void eliminate(int pivot) {
    const int done = static_cast<int>(columns_.size()) / size_;
    columns_.resize(columns_.size() + size_);
    double* column = &columns_[done * size_];
    for (int i = 0; i < size_; ++i) column[i] = entry(i, pivot);
    if (done > 0) {
      cblas_dgemv(CblasRowMajor, CblasTrans, done, size_, -1.0, columns_.data(), size_,
                  &columns_[pivot], size_, 1.0, column, 1);
    }
    const double root = std::sqrt(diagonal_[pivot]);
    const double step = vector_[pivot] / root;
    for (int i = 0; i < size_; ++i) {
      column[i] /= root;
      diagonal_[i] -= column[i] * column[i];
      vector_[i] -= column[i] * step;
    }
    taken_[pivot] = true;
  }

 private:
  double entry(int i, int j) const { return matrix_[std::max(i, j) * size_ + std::min(i, j)]; }

  int size_;
  std::vector<double> matrix_, vector_, diagonal_, columns_;
  std::vector<bool> taken_;
};

}  // namespace

NormalEquations::NormalEquations(std::vector<double> gram, int size)
    : size_(size), gram_(std::move(gram)) {
  factorise();
}

// A row-major lower triangle is a column-major upper one, which spares LAPACKE a transposition.
void NormalEquations::factorise() {
  for (double boost = 1.0; boost < 1e12; boost *= 16) {
    factor_ = gram_;
    factor_[0] += 1e-12;
    for (int i = 1; i < size_; ++i)
      factor_[i * size_ + i] += boost * ridge_for(gram_[i * size_ + i]);
    if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', size_, factor_.data(), size_) == 0) return;
  }
  throw std::runtime_error("the least-squares equations are not positive definite");
}

std::vector<double> NormalEquations::solve(std::vector<double> projections) const {
  for (const CBLAS_TRANSPOSE transpose : {CblasNoTrans, CblasTrans}) {
    cblas_dtrsv(CblasRowMajor, CblasLower, transpose, CblasNonUnit, size_, factor_.data(), size_,
                projections.data(), 1);
  }
  return projections;
}

// Forward selection on the Schur complement of the old columns. Extends factor_ alone.
std::vector<int> NormalEquations::add_columns(std::span<const double> new_rows,
                                              std::span<const double> projections,
                                              const SelectionRule& rule) {
  const int all = static_cast<int>(projections.size());
  const int offered = all - size_;
  if (offered == 0) return {};

  // W = G_new,old L^-T;  S = G_new,new + R - W W';  c = b_new - W L^-1 b_old
  std::vector<double> rows(new_rows.begin(), new_rows.end());
  cblas_dtrsm(CblasRowMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, offered, size_, 1.0,
              factor_.data(), size_, rows.data(), all);
  std::vector<double> schur(offered * offered);
  std::vector<double> ridges(offered);
  for (int i = 0; i < offered; ++i) {
    std::copy_n(&new_rows[i * all + size_], i + 1, &schur[i * offered]);
    ridges[i] = ridge_for(schur[i * offered + i]);
    schur[i * offered + i] += ridges[i];
  }
  cblas_dsyrk(CblasRowMajor, CblasLower, CblasNoTrans, offered, size_, -1.0, rows.data(), all, 1.0,
              schur.data(), offered);
  std::vector<double> old_part(projections.begin(), projections.begin() + size_);
  std::vector<double> unexplained(projections.begin() + size_, projections.end());
  cblas_dtrsv(CblasRowMajor, CblasLower, CblasNoTrans, CblasNonUnit, size_, factor_.data(), size_,
              old_part.data(), 1);
  cblas_dgemv(CblasRowMajor, CblasNoTrans, offered, size_, -1.0, rows.data(), all, old_part.data(),
              1, 1.0, unexplained.data(), 1);

  Pivoting pivoting(std::move(schur), std::move(unexplained));
  std::vector<int> added;
  while (true) {
    int best = -1;
    double best_gain = rule.least_gain;
    for (int i = 0; i < offered; ++i) {
      // A column that the others span would do nothing but dilute their penalty.
      if (pivoting.taken(i) || pivoting.diagonal(i) <= 8 * ridges[i]) continue;
      // The margin gives ties to the earlier, simpler term.
      if (pivoting.score(i) > best_gain * (1 + 1e-6)) {
        best = i;
        best_gain = pivoting.score(i);
      }
    }
    if (best < 0) break;
    pivoting.eliminate(best);
    added.push_back(best);
  }

  const int grown = size_ + static_cast<int>(added.size());
  std::vector<double> factor(grown * grown, 0.0);
  for (int i = 0; i < size_; ++i) std::copy_n(&factor_[i * size_], i + 1, &factor[i * grown]);
  for (int k = 0; k < std::ssize(added); ++k) {
    double* row = &factor[(size_ + k) * grown];
    std::copy_n(&rows[added[k] * all], size_, row);
    for (int j = 0; j <= k; ++j) row[size_ + j] = pivoting.factor(added[k], j);
  }
  factor_ = std::move(factor);
  return added;
}

// Backward elimination. With H the inverse matrix, dropping column j costs w_j^2 / H_jj.
// Overwrites factor_ with its inverse.
std::vector<bool> NormalEquations::columns_to_drop(int size, std::vector<double> weights,
                                                   const SelectionRule& rule) {
  std::vector<bool> dropped(size, false);
  int excess = size - static_cast<int>(rule.most_columns);
  if (excess <= 0 && rule.least_loss <= 0.0) return dropped;

  LAPACKE_dtrtri_work(LAPACK_COL_MAJOR, 'U', 'N', size, factor_.data(), size);
  for (const CBLAS_TRANSPOSE transpose : {CblasNoTrans, CblasTrans}) {
    cblas_dtrmv(CblasRowMajor, CblasLower, transpose, CblasNonUnit, size, factor_.data(), size,
                weights.data(), 1);
  }
  std::vector<double> losses(size, 0.0);
  for (int i = 0; i < size; ++i) {
    for (int j = 0; j <= i; ++j) losses[j] += factor_[i * size + j] * factor_[i * size + j];
  }
  int below = 0;
  for (int j = 1; j < size; ++j) {
    losses[j] = weights[j] * weights[j] / losses[j];
    below += losses[j] < rule.least_loss ? 1 : 0;
  }

  // Only the cheapest columns can go, so only their block of H is formed.
  std::vector<int> cheapest(size - 1);
  std::iota(cheapest.begin(), cheapest.end(), 1);
  std::ranges::stable_sort(cheapest, [&](int a, int b) { return losses[a] < losses[b]; });
  const int count = std::min(size - 1, std::max(below, 2 * excess));
  if (count <= 0) return dropped;
  std::vector<double> columns(size * count, 0.0);
  for (int i = 0; i < size; ++i) {
    for (int k = 0; k < count; ++k) {
      if (cheapest[k] <= i) columns[i * count + k] = factor_[i * size + cheapest[k]];
    }
  }
  std::vector<double> block(count * count);
  cblas_dsyrk(CblasRowMajor, CblasLower, CblasTrans, count, size, 1.0, columns.data(), count, 0.0,
              block.data(), count);
  std::vector<double> block_weights(count);
  for (int k = 0; k < count; ++k) block_weights[k] = weights[cheapest[k]];

  for (Pivoting pivoting(std::move(block), std::move(block_weights));; --excess) {
    int worst = -1;
    for (int k = 0; k < count; ++k) {
      if (pivoting.taken(k) || !(pivoting.diagonal(k) > 0.0)) continue;
      if (worst < 0 || pivoting.score(k) < pivoting.score(worst)) worst = k;
    }
    if (worst < 0 || (excess <= 0 && pivoting.score(worst) >= rule.least_loss)) return dropped;
    pivoting.eliminate(worst);
    dropped[cheapest[worst]] = true;
  }
}

std::vector<int> NormalEquations::select(std::span<const double> new_rows,
                                         std::span<const double> projections,
                                         const SelectionRule& rule) {
  std::vector<int> columns(size_);
  std::iota(columns.begin(), columns.end(), 0);
  for (const int added : add_columns(new_rows, projections, rule)) columns.push_back(size_ + added);

  std::vector<double> chosen_projections;
  chosen_projections.reserve(columns.size());
  for (const int column : columns) chosen_projections.push_back(projections[column]);
  const std::vector<bool> dropped =
      columns_to_drop(static_cast<int>(columns.size()), std::move(chosen_projections), rule);
  std::vector<int> kept;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    if (!dropped[i]) kept.push_back(columns[i]);
  }
  std::ranges::sort(kept);

  const int size = static_cast<int>(kept.size());
  std::vector<double> gram(size * size, 0.0);
  for (int i = 0; i < size; ++i) {
    const double* row = kept[i] < size_ ? &gram_[kept[i] * size_]
                                        : &new_rows[(kept[i] - size_) * projections.size()];
    for (int j = 0; j <= i; ++j) gram[i * size + j] = row[kept[j]];
  }
  size_ = size;
  gram_ = std::move(gram);
  factorise();
  return kept;
}

}  // namespace hdmr_adp
