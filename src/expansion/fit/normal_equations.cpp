#include "expansion/fit/normal_equations.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "core/profile.hpp"
#include "expansion/fit/forward_selection.hpp"
#include "expansion/fit/sparse_products.hpp"

namespace hdmr_adp {
namespace {

// Outweighs the rounding in the Gram matrix.
double ridge_for(double diagonal) { return 1e-9 + 1e-6 * diagonal; }

// Of the first `rows`, on every rank.
template <class Entry>
Vector by_row(const DealtRows& matrix, int rows, const Entry& entry) {
  Dealt<double> entries({static_cast<std::size_t>(rows), kBlockRows, matrix.deal().comm()});
  for (const Chunk& block : entries.deal().own_blocks()) {
    for (std::size_t i = block.first; i < block.first + block.size; ++i)
      entries.at(i)[0] = entry(i, matrix.at(i));
  }
  return Eigen::Map<const Vector>(entries.whole().data(), rows);
}

// Tries ever larger ridges, until `attempt` finds the matrix positive definite.
template <class Make, class Attempt>
void with_enough_ridge(const Make& make, const Attempt& attempt) {
  for (int tries = 0; tries < 10; ++tries) {
    DealtRows matrix = make();
    for (const Chunk& block : matrix.deal().own_blocks()) {
      for (std::size_t i = block.first;
           i < std::min<std::size_t>(block.first + block.size, matrix.width()); ++i) {
        double& diagonal = matrix.at(i)[i];
        diagonal += i == 0 ? 1e-12 : std::pow(16.0, tries) * ridge_for(diagonal);
      }
    }
    if (attempt(std::move(matrix))) return;
  }
  throw std::runtime_error("the least-squares equations are not positive definite");
}

}  // namespace

NormalEquations::NormalEquations(DealtRows gram) : gram_(std::move(gram)) { factorise(); }

void NormalEquations::factorise() {
  const PhaseScope scope(Phase::sums);
  inverse_ = {};
  with_enough_ridge([&] { return gram_; },
                    [&](DealtRows matrix) {
                      if (!invert_factor(matrix)) return false;
                      inverse_ = std::move(matrix);
                      return true;
                    });
  variances_ = by_row(inverse_, static_cast<int>(gram_.size()),
                      [](std::size_t i, std::span<const double> row) {
                        return dot(row.subspan(i), row.subspan(i));
                      });
}

// w = U (U' b). The blocks' shares of U' b are added in fixed point.
Vector NormalEquations::solve(const Vector& projections) const {
  const PhaseScope scope(Phase::sums);
  const auto size = static_cast<int>(projections.size());
  double bound = 0.0;
  for (int i = 0; i < size; ++i) bound += std::abs(projections[i]) * std::sqrt(variances_[i]);
  const double one = 0x1p61 * scale_for_peak(bound);
  if (one == 0.0 || std::isinf(one)) return Vector::Zero(size);

  std::vector<std::int64_t> sums(size, 0);
  for (const Chunk& block : inverse_.deal().own_blocks()) {
    const auto first = static_cast<int>(block.first);
    const auto rows = rows_of(inverse_, block).rightCols(size - first);
    Vector share = Vector::Zero(size - first);
    subtract_product(rows, Transposed::yes, projections.segment(first, rows.rows()), share);
    for (int j = first; j < size; ++j) sums[j] -= std::llrint(share[j - first] * one);
  }
  inverse_.deal().comm().sum(sums);
  std::vector<double> steps(size);
  for (int j = 0; j < size; ++j) steps[j] = static_cast<double>(sums[j]) / one;
  return by_row(inverse_, size, [&](std::size_t i, std::span<const double> row) {
    return dot(row.subspan(i), std::span(steps).subspan(i));
  });
}

// Dropping column j alone would cost w_j^2 / H_jj.
std::vector<bool> NormalEquations::doubtful_columns(const Vector& projections, const Vector& prior,
                                                    const SelectionRule& rule) const {
  const auto old = static_cast<int>(gram_.size());
  const Vector weights = prior.head(old) + solve(projections.head(old));
  const Vector losses = weights.cwiseAbs2().cwiseQuotient(variances_);
  std::vector<int> loose(old - rule.fixed_columns);
  std::iota(loose.begin(), loose.end(), rule.fixed_columns);
  std::ranges::stable_sort(loose, {}, [&](int j) { return losses[j]; });
  const auto contested = std::min<std::ptrdiff_t>(rule.contested, projections.size() - old);
  const std::ptrdiff_t excess = old + contested - static_cast<std::ptrdiff_t>(rule.most_columns);
  std::vector<bool> doubtful(old, false);
  for (int k = 0; k < std::ssize(loose); ++k)
    doubtful[loose[k]] = k < excess || losses[loose[k]] < rule.least_loss;
  return doubtful;
}

std::vector<int> NormalEquations::select(const DealtRows& offered, const Vector& projections,
                                         const Vector& prior, const SelectionRule& rule) {
  const PhaseScope scope(Phase::sums);
  const auto old = static_cast<int>(gram_.size());
  const auto size = static_cast<int>(offered.size());
  const std::vector<bool> doubtful = doubtful_columns(projections, prior, rule);
  gram_ = {};
  std::vector<int> kept;
  std::vector<int> contestants;
  for (int j = 0; j < size; ++j) (j < old && !doubtful[j] ? kept : contestants).push_back(j);
  std::vector<int> order = kept;
  order.insert(order.end(), contestants.begin(), contestants.end());

  // A doubtful column competes from a weight of 0, so its prior goes back into the target.
  std::vector<double> given_up(old);
  for (int j = 0; j < old; ++j) given_up[j] = doubtful[j] ? prior[j] : 0.0;
  Dealt<std::array<double, 2>> own(offered.deal());  // the diagonal, and what the projection gains
  for (const Chunk& block : offered.deal().own_blocks()) {
    for (std::size_t i = block.first; i < block.first + block.size; ++i)
      own.at(i)[0] = {offered.at(i)[i], dot(given_up, offered.at(i))};
  }
  const std::vector<std::array<double, 2>> rows = own.whole();
  Contest contest{static_cast<int>(kept.size()), Vector(size), Vector(size), Vector(size),
                  static_cast<int>(rule.most_columns)};
  for (int k = 0; k < size; ++k) {
    const int j = order[k];
    contest.projections[k] = projections[j] + rows[j][1];
    contest.least_gains[k] = j < old ? rule.least_loss : rule.least_gain;
    // A column that the others span would do nothing but dilute their penalty.
    contest.least_squares[k] = 8 * ridge_for(rows[j][0]);
  }

  with_enough_ridge([&] { return submatrix(offered, order, 1); },
                    [&](DealtRows matrix) {
                      const std::optional<std::vector<int>> joined =
                          select_columns(std::move(matrix), contest);
                      for (const int k : joined.value_or(std::vector<int>()))
                        kept.push_back(order[k]);
                      return joined.has_value();
                    });
  std::ranges::sort(kept);
  gram_ = submatrix(offered, kept);
  if (std::ssize(kept) != old || kept.back() >= old) factorise();
  return kept;
}

}  // namespace hdmr_adp
