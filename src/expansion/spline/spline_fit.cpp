#include "expansion/spline/spline_fit.hpp"

#include <algorithm>
#include <cmath>

namespace hdmr_adp {
namespace {

// A slope holds only as far as the wall, so it counts for less where that is nearer than a spread.
double nearness_weight(const SplineBasis::Axis& axis, Coordinates point) {
  if (std::isnan(axis.wall)) return 1.0;
  return std::pow(std::min(1.0, std::abs(point[axis.variable] - axis.wall) / axis.spread), 2);
}

// Beside a wall, an error in one steep cell's values would ring through all the others.
double slope_weight_of(const SplineBasis::Axis& axis, SplineWeights weights, Coordinates point) {
  constexpr double kBesideWall = 1e4;
  if (std::isnan(axis.wall)) return weights.slope;
  return std::max(weights.slope, kBesideWall) * nearness_weight(axis, point);
}

}  // namespace

void add_spline_sums(const SplineBasis& basis, SplineWeights weights, Coordinates point,
                     double weight, double value, std::span<const double> slopes,
                     std::span<double> sums) {
  thread_local SplineBasis::Row row;
  basis.values_at(point, row);
  for (const auto [index, entry] : row) sums[index] += entry * weight * value;
  for (int a = 0; a < std::ssize(basis.axes()); ++a) {
    const SplineBasis::Axis& axis = basis.axes()[a];
    if (weights.has_slope[axis.variable] == 0) continue;
    basis.slopes_at(point, a, row);
    const double target =
        weight * slope_weight_of(axis, weights, point) * axis.spread * slopes[axis.variable];
    for (const auto [index, entry] : row) sums[index] += entry * target;
  }
}

void SplineFit::add_row(const SplineBasis::Row& row, double weight) {
  for (std::size_t i = 0; i < row.size(); ++i) {
    double* const entries = &factor_(row[i].index, 0);
    const double own = weight * row[i].value;
    for (std::size_t k = 0; k <= i; ++k) entries[row[k].index] += own * row[k].value;
  }
}

// Toward a wall the points weigh little, and so does the penalty, or it would flatten what they
// tell.
void SplineFit::weigh_roughness(Coordinates points, std::span<const double> point_weights) {
  std::vector<double> sums(basis_.size()), counts(basis_.size());
  for (std::size_t i = 0; i < point_weights.size(); ++i) {
    const std::size_t width = points.size() / point_weights.size();
    for (const SplineBasis::Axis& axis : basis_.axes()) {
      if (std::isnan(axis.wall)) continue;
      const int cell = axis.first + axis.fine.place_of(points[i * width + axis.variable]).first;
      for (const int index : {cell, cell + 1}) {
        sums[index] += point_weights[i] * nearness_weight(axis, points.subspan(i * width, width));
        ++counts[index];
      }
    }
  }
  for (SplineBasis::Row& row : roughness_) {
    double least = 1.0;
    for (const auto [index, entry] : row)
      least = counts[index] > 0 ? std::min(least, sums[index] / counts[index]) : least;
    for (SplineBasis::Entry& entry : row) entry.value *= std::sqrt(least);
  }
}

// Rows that are nearly full go to BLAS, a slab at a time.
void SplineFit::add_values(Coordinates points, std::span<const double> point_weights) {
  constexpr int kSlab = 128;
  constexpr int kSparseEnough = 5;
  SplineBasis::Row row;
  Matrix slab;
  int filled = 0;
  for (std::size_t i = 0; i < point_weights.size(); ++i) {
    const std::size_t width = points.size() / point_weights.size();
    basis_.values_at(points.subspan(i * width, width), row);
    if (kSparseEnough * std::ssize(row) < basis_.size()) {
      add_row(row, point_weights[i]);
    } else {
      if (filled == 0) slab.setZero(basis_.size(), kSlab);
      const double root = std::sqrt(point_weights[i]);
      for (const auto [index, entry] : row) slab(index, filled) = root * entry;
      ++filled;
    }
    if (filled == kSlab || (filled > 0 && i + 1 == point_weights.size()))
      add_own_products(1.0, slab.leftCols(std::exchange(filled, 0)), factor_);
  }
}

SplineFit::SplineFit(const SplineBasis& basis, SplineWeights weights, Coordinates points,
                     std::span<const double> point_weights)
    : basis_(basis), weights_(weights), roughness_(basis.roughness()) {
  constexpr double kRidgeGrowth = 1e3;
  constexpr double kLeastDiagonal = 1e-6;
  weigh_roughness(points, point_weights);
  SplineBasis::Row row;
  for (double ridge = 1e-10;; ridge *= kRidgeGrowth) {
    factor_.setZero(basis.size(), basis.size());
    add_values(points, point_weights);
    // Axis by axis, since the entries that one axis touches fit in the cache.
    for (int a = 0; a < std::ssize(basis.axes()); ++a) {
      if (weights.has_slope[basis.axes()[a].variable] == 0) continue;
      for (std::size_t i = 0; i < point_weights.size(); ++i) {
        const std::size_t width = points.size() / point_weights.size();
        const Coordinates point = points.subspan(i * width, width);
        basis.slopes_at(point, a, row);
        add_row(row, slope_weight_of(basis.axes()[a], weights, point) * point_weights[i]);
      }
    }
    for (const SplineBasis::Row& rough : roughness_) add_row(rough, weights.roughness);
    for (int i = 0; i < basis.size(); ++i)
      factor_(i, i) += ridge * (factor_(i, i) + kLeastDiagonal);
    if (factorise_in_place(factor_) || ridge > 1.0) return;
  }
}

// The penalty takes a small share of what the data do tell, which would pile up over the stages. So
// a second solution is pulled toward the first, and not toward 0.
Vector SplineFit::solve(std::span<const double> sums) const {
  Vector first = Eigen::Map<const Vector>(sums.data(), basis_.size());
  Vector second = first;
  solve_in_place(factor_, first);
  for (const SplineBasis::Row& rough : roughness_) {
    double roughness = 0.0;
    for (const auto [index, entry] : rough) roughness += entry * first[index];
    for (const auto [index, entry] : rough) second[index] += weights_.roughness * roughness * entry;
  }
  solve_in_place(factor_, second);
  return second;
}

}  // namespace hdmr_adp
