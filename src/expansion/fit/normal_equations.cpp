#include "expansion/fit/normal_equations.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>
#include <utility>

#include "core/profile.hpp"
#include "expansion/fit/row_blocks.hpp"

namespace hdmr_adp {
namespace {

// Outweighs the rounding in the Gram matrix.
double ridge_for(double diagonal) { return 1e-9 + 1e-6 * diagonal; }

// Greedy pivoting on a symmetric matrix, valid up to the diagonal, and on a vector beside it. A
// pivot's score is vector^2 / diagonal once the earlier pivots are eliminated.
class Pivoting {
 public:
  Pivoting(Matrix matrix, Vector vector)
      : matrix_(std::move(matrix)),
        vector_(std::move(vector)),
        diagonal_(matrix_.diagonal()),
        columns_(matrix_.rows(), matrix_.rows()),
        taken_(vector_.size(), false) {}

  int size() const { return vector_.size(); }
  bool taken(int i) const { return taken_[i]; }
  double diagonal(int i) const { return diagonal_[i]; }
  double score(int i) const { return vector_[i] * vector_[i] / diagonal_[i]; }
  // Row i of the Cholesky factor, with an entry for each elimination.
  auto factor_row(int i) const { return columns_.col(i).head(done_).transpose(); }

  void eliminate(int pivot) {
    Vector column = matrix_.col(pivot);
    column.head(pivot) = matrix_.row(pivot).head(pivot);
    subtract_product(columns_.topRows(done_), Transposed::yes, columns_.col(pivot).head(done_),
                     column);
    const double root = std::sqrt(diagonal_[pivot]);
    const double step = vector_[pivot] / root;
    column /= root;
    diagonal_ -= column.cwiseAbs2();
    vector_ -= column * step;
    columns_.row(done_++) = column;
    taken_[pivot] = true;
  }

 private:
  Matrix matrix_;
  Vector vector_, diagonal_;
  Matrix columns_;  // of the Cholesky factor, one in each row
  int done_ = 0;
  std::vector<bool> taken_;
};

// What only rank 0 works out, so that ranks with different processors cannot disagree.
template <class Work>
auto decide_on_root(const Communicator& comm, const Work& work) {
  decltype(work()) result;
  comm.together([&] {
    const PhaseScope scope(Phase::serial_algebra);
    if (comm.is_root()) result = work();
  });
  comm.broadcast(result);
  return result;
}

Vector solve_with_factor(const Matrix& factor, Vector vector) {
  solve_triangle(factor, Transposed::no, vector);
  solve_triangle(factor, Transposed::yes, vector);
  return vector;
}

std::vector<int> pivots_that_gain(Pivoting& pivoting, const Vector& ridges, double least_gain) {
  std::vector<int> pivots;
  while (true) {
    int best = -1;
    double best_gain = least_gain;
    for (int i = 0; i < pivoting.size(); ++i) {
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
std::vector<int> cheapest_pivots(Pivoting pivoting, int excess, double least_loss) {
  std::vector<int> pivots;
  while (true) {
    int cheapest = -1;
    for (int k = 0; k < pivoting.size(); ++k) {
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

NormalEquations::NormalEquations(Matrix gram, Communicator comm)
    : comm_(std::move(comm)), gram_(std::move(gram)) {
  factorise();
}

void NormalEquations::factorise() {
  factor_.resizeLike(gram_);
  for (int attempt = 0; attempt < 10; ++attempt) {
    const double boost = std::pow(16.0, attempt);
    const auto source = [&](int i, Eigen::Ref<Eigen::RowVectorXd> row) {
      row = gram_.row(i).head(i + 1);
      row[i] += i == 0 ? 1e-12 : boost * ridge_for(row[i]);
    };
    if (factorise_cholesky(source, factor_, comm_)) return;
  }
  throw std::runtime_error("the least-squares equations are not positive definite");
}

Vector NormalEquations::solve(Vector projections) const {
  return decide_on_root(comm_, [&] { return solve_with_factor(factor_, std::move(projections)); });
}

// Forward selection on the Schur complement of the old columns. Extends factor_ alone.
std::vector<int> NormalEquations::add_columns(const Matrix& new_rows, const Vector& projections,
                                              const SelectionRule& rule) {
  const int old = gram_.rows();
  const int offered = new_rows.rows();
  if (offered == 0) return {};

  // W = G_new,old L^-T;  S = G_new,new + R - W W';  c = b_new - W L^-1 b_old
  Matrix rows = new_rows.leftCols(old);
  divide_rows(rows, factor_, comm_);
  Matrix schur = row_products(rows, comm_);
  Matrix corner;  // the lower triangle that the added columns give the factor
  std::vector<int> added = decide_on_root(comm_, [&] {
    const Vector ridges = new_rows.rightCols(offered).diagonal().unaryExpr(&ridge_for);
    schur = new_rows.rightCols(offered) - schur;
    schur.diagonal() += ridges;
    Vector old_part = projections.head(old);
    Vector unexplained = projections.tail(offered);
    solve_triangle(factor_, Transposed::no, old_part);
    subtract_product(rows, Transposed::no, old_part, unexplained);
    Pivoting pivoting(std::move(schur), std::move(unexplained));
    std::vector<int> pivots = pivots_that_gain(pivoting, ridges, rule.least_gain);
    corner.resize(std::ssize(pivots), std::ssize(pivots));
    for (int k = 0; k < corner.rows(); ++k) corner.row(k) = pivoting.factor_row(pivots[k]);
    return pivots;
  });
  const auto count = std::ssize(added);
  corner.resize(count, count);
  comm_.broadcast_from(0, entries_of(corner));

  Matrix grown(old + count, old + count);
  grown.topLeftCorner(old, old).triangularView<Eigen::Lower>() = factor_;
  for (int k = 0; k < count; ++k) grown.row(old + k) << rows.row(added[k]), corner.row(k);
  factor_ = std::move(grown);
  return added;
}

// Backward elimination. With H the inverse matrix, dropping column j costs w_j^2 / H_jj.
std::vector<bool> NormalEquations::columns_to_drop(Vector projections, const Vector& prior,
                                                   const SelectionRule& rule) const {
  const int size = projections.size();
  const int excess = size - static_cast<int>(rule.most_columns);
  std::vector<bool> dropped(size, false);
  if (excess <= 0 && rule.least_loss <= 0.0) return dropped;

  // H = U U'. Only the cheapest columns can go, so only their block of H is formed.
  const InverseRows upper(factor_, comm_);
  Vector weights;
  const std::vector<int> doubtful = decide_on_root(comm_, [&] {
    weights = prior + solve_with_factor(factor_, std::move(projections));
    const Vector losses = weights.cwiseAbs2().cwiseQuotient(upper.squared_norms());
    const int loose = size - rule.fixed_columns;
    const int below = (losses.tail(loose).array() < rule.least_loss).count();
    std::vector<int> columns(loose);
    std::iota(columns.begin(), columns.end(), rule.fixed_columns);
    std::ranges::stable_sort(columns, [&](int a, int b) { return losses[a] < losses[b]; });
    columns.resize(std::min(loose, std::max(below, 2 * excess)));
    std::ranges::sort(columns);
    return columns;
  });
  if (doubtful.empty()) return dropped;
  Matrix block = row_products(upper.gather(doubtful), comm_);

  const std::vector<int> pivots = decide_on_root(comm_, [&] {
    return cheapest_pivots({std::move(block), picked(weights, doubtful)}, excess, rule.least_loss);
  });
  for (const int pivot : pivots) dropped[doubtful[pivot]] = true;
  return dropped;
}

std::vector<int> NormalEquations::select(const Matrix& new_rows, const Vector& projections,
                                         const Vector& prior, const SelectionRule& rule) {
  const int old = gram_.rows();
  std::vector<int> columns(old);
  std::iota(columns.begin(), columns.end(), 0);
  for (const int added : add_columns(new_rows, projections, rule)) columns.push_back(old + added);

  const std::vector<bool> dropped =
      columns_to_drop(picked(projections, columns), picked(prior, columns), rule);
  std::vector<int> kept;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    if (!dropped[i]) kept.push_back(columns[i]);
  }
  std::ranges::sort(kept);

  Matrix gram(kept.size(), kept.size());
  for (int i = 0; i < gram.rows(); ++i) {
    const auto row =
        kept[i] < old ? std::as_const(gram_).row(kept[i]) : new_rows.row(kept[i] - old);
    for (int j = 0; j <= i; ++j) gram(i, j) = row[kept[j]];
  }
  gram_ = std::move(gram);
  factorise();
  return kept;
}

}  // namespace hdmr_adp
