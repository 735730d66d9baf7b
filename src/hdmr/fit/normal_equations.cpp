#include "hdmr/fit/normal_equations.hpp"

#include <cblas.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>
#include <stdexcept>
#include <utility>

#include "core/profile.hpp"
#include "hdmr/fit/row_blocks.hpp"

namespace hdmr_adp {
namespace {

int triangle(int rows) { return rows * (rows + 1) / 2; }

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

// What only rank 0 works out, so that ranks with different processors cannot disagree.
template <class Work>
auto decide_on_root(const Communicator& comm, const Work& work) {
  decltype(work()) result;
  comm.together([&] {
    const PhaseScope scope(Phase::eigensolver);
    if (comm.is_root()) result = work();
  });
  comm.broadcast(result);
  return result;
}

void solve_triangle(std::span<const double> factor, CBLAS_TRANSPOSE transpose,
                    std::span<double> vector) {
  const int size = static_cast<int>(vector.size());
  cblas_dtrsv(CblasRowMajor, CblasLower, transpose, CblasNonUnit, size, factor.data(), size,
              vector.data(), 1);
}

std::vector<double> solve_with_factor(std::span<const double> factor, std::vector<double> vector) {
  solve_triangle(factor, CblasNoTrans, vector);
  solve_triangle(factor, CblasTrans, vector);
  return vector;
}

std::vector<int> pivots_that_gain(Pivoting& pivoting, std::span<const double> ridges,
                                  double least_gain) {
  std::vector<int> pivots;
  while (true) {
    int best = -1;
    double best_gain = least_gain;
    for (int i = 0; i < std::ssize(ridges); ++i) {
      // A column that the others span would do nothing but dilute their penalty.
      if (pivoting.taken(i) || pivoting.diagonal(i) <= 8 * ridges[i]) continue;
      // The margin gives ties to the earlier, simpler term.
      if (pivoting.score(i) > best_gain * (1 + 1e-6)) {
        best = i;
        best_gain = pivoting.score(i);
      }
    }
    if (best < 0) return pivots;
    pivoting.eliminate(best);
    pivots.push_back(best);
  }
}

// At least `excess` of them, and any more that cost less than `least_loss`.
std::vector<int> cheapest_pivots(Pivoting pivoting, int count, int excess, double least_loss) {
  std::vector<int> pivots;
  while (true) {
    int cheapest = -1;
    for (int k = 0; k < count; ++k) {
      if (pivoting.taken(k) || !(pivoting.diagonal(k) > 0.0)) continue;
      if (cheapest < 0 || pivoting.score(k) < pivoting.score(cheapest)) cheapest = k;
    }
    if (cheapest < 0) return pivots;
    if (std::ssize(pivots) >= excess && pivoting.score(cheapest) >= least_loss) return pivots;
    pivoting.eliminate(cheapest);
    pivots.push_back(cheapest);
  }
}

}  // namespace

NormalEquations::NormalEquations(std::span<const double> gram, int size, Communicator comm)
    : comm_(std::move(comm)), size_(size), gram_(triangle(size)) {
  for (int i = 0; i < size; ++i) std::copy_n(&gram[i * size], i + 1, &gram_[triangle(i)]);
  factorise();
}

void NormalEquations::factorise() {
  factor_.resize(size_ * size_);
  for (int attempt = 0; attempt < 10; ++attempt) {
    const double boost = std::pow(16.0, attempt);
    const auto source = [&](int i, double* row) {
      std::copy_n(&gram_[triangle(i)], i + 1, row);
      row[i] += i == 0 ? 1e-12 : boost * ridge_for(row[i]);
    };
    if (factorise_cholesky(source, factor_, size_, comm_)) return;
  }
  throw std::runtime_error("the least-squares equations are not positive definite");
}

std::vector<double> NormalEquations::solve(std::vector<double> projections) const {
  return decide_on_root(comm_, [&] { return solve_with_factor(factor_, std::move(projections)); });
}

// Forward selection on the Schur complement of the old columns. Extends factor_ alone.
std::vector<int> NormalEquations::add_columns(std::span<const double> new_rows,
                                              std::span<const double> projections,
                                              const SelectionRule& rule) {
  const int all = static_cast<int>(projections.size());
  const int offered = all - size_;
  if (offered == 0) return {};

  // W = G_new,old L^-T;  S = G_new,new + R - W W';  c = b_new - W L^-1 b_old
  std::vector<double> rows(offered * size_);
  for (int i = 0; i < offered; ++i) std::copy_n(&new_rows[i * all], size_, &rows[i * size_]);
  divide_rows(rows, factor_, size_, comm_);
  std::vector<double> schur = row_products(rows, size_, comm_);
  std::vector<double> corner;  // the lower triangle that the added columns give the factor
  std::vector<int> added = decide_on_root(comm_, [&] {
    std::vector<double> ridges(offered);
    for (int i = 0; i < offered; ++i) {
      const double* own = &new_rows[i * all + size_];
      for (int j = 0; j <= i; ++j) schur[i * offered + j] = own[j] - schur[i * offered + j];
      ridges[i] = ridge_for(own[i]);
      schur[i * offered + i] += ridges[i];
    }
    std::vector<double> old_part(projections.begin(), projections.begin() + size_);
    std::vector<double> unexplained(projections.begin() + size_, projections.end());
    solve_triangle(factor_, CblasNoTrans, old_part);
    cblas_dgemv(CblasRowMajor, CblasNoTrans, offered, size_, -1.0, rows.data(), size_,
                old_part.data(), 1, 1.0, unexplained.data(), 1);
    Pivoting pivoting(std::move(schur), std::move(unexplained));
    std::vector<int> pivots = pivots_that_gain(pivoting, ridges, rule.least_gain);
    for (int k = 0; k < std::ssize(pivots); ++k) {
      for (int j = 0; j <= k; ++j) corner.push_back(pivoting.factor(pivots[k], j));
    }
    return pivots;
  });
  comm_.broadcast(corner);

  // The rows move apart in place, the last one first.
  const int grown = size_ + static_cast<int>(added.size());
  factor_.resize(grown * grown);
  for (int i = size_ - 1; i > 0; --i) {
    std::memmove(&factor_[i * grown], &factor_[i * size_], (i + 1) * sizeof(double));
  }
  for (int k = 0; k < std::ssize(added); ++k) {
    double* row = &factor_[(size_ + k) * grown];
    std::copy_n(&rows[added[k] * size_], size_, row);
    std::copy_n(&corner[triangle(k)], k + 1, row + size_);
  }
  return added;
}

// Backward elimination. With H the inverse matrix, dropping column j costs w_j^2 / H_jj.
std::vector<bool> NormalEquations::columns_to_drop(std::vector<double> projections,
                                                   const SelectionRule& rule) const {
  const int size = static_cast<int>(projections.size());
  const int excess = size - static_cast<int>(rule.most_columns);
  std::vector<bool> dropped(size, false);
  if (excess <= 0 && rule.least_loss <= 0.0) return dropped;

  // H = U U'. Only the cheapest columns can go, so only their block of H is formed.
  const InverseRows upper(factor_, size, comm_);
  std::vector<double> weights;
  const std::vector<int> doubtful = decide_on_root(comm_, [&] {
    weights = solve_with_factor(factor_, std::move(projections));
    std::vector<double> losses(size);
    int below = 0;
    for (int j = 1; j < size; ++j) {
      losses[j] = weights[j] * weights[j] / upper.squared_norms()[j];
      below += losses[j] < rule.least_loss ? 1 : 0;
    }
    std::vector<int> columns(size - 1);
    std::iota(columns.begin(), columns.end(), 1);
    std::ranges::stable_sort(columns, [&](int a, int b) { return losses[a] < losses[b]; });
    columns.resize(std::min(size - 1, std::max(below, 2 * excess)));
    std::ranges::sort(columns);
    return columns;
  });
  const int count = static_cast<int>(doubtful.size());
  if (count == 0) return dropped;
  std::vector<double> block = row_products(upper.gather(doubtful), size, comm_);

  const std::vector<int> pivots = decide_on_root(comm_, [&] {
    std::vector<double> block_weights(count);
    for (int k = 0; k < count; ++k) block_weights[k] = weights[doubtful[k]];
    return cheapest_pivots({std::move(block), std::move(block_weights)}, count, excess,
                           rule.least_loss);
  });
  for (const int pivot : pivots) dropped[doubtful[pivot]] = true;
  return dropped;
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
  const std::vector<bool> dropped = columns_to_drop(std::move(chosen_projections), rule);
  std::vector<int> kept;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    if (!dropped[i]) kept.push_back(columns[i]);
  }
  std::ranges::sort(kept);

  // No entry moves to a later place, so this works in place.
  const int size = static_cast<int>(kept.size());
  gram_.resize(triangle(std::max(size, size_)));
  for (int i = 0; i < size; ++i) {
    const double* row = kept[i] < size_ ? &gram_[triangle(kept[i])]
                                        : &new_rows[(kept[i] - size_) * projections.size()];
    double* out = &gram_[triangle(i)];
    for (int j = 0; j <= i; ++j) out[j] = row[kept[j]];
  }
  size_ = size;
  factorise();
  return kept;
}

}  // namespace hdmr_adp
