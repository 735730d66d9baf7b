// The trust-region problem in the eigenvectors' coordinates (Moré and Sorensen, 1983):
//
//   minimise  sum_i (d_i y_i^2 / 2 + b_i y_i)   subject to  |y| = r.
//
// Its solution is y_i = -b_i / (d_i - d_min + s), with the shift s >= 0 that gives |y| = r.
#pragma once

#include <span>
#include <vector>

namespace hdmr_adp {

// How many queries a batch solves side by side.
inline constexpr int kQueryLanes = 16;

// The part of the problem that all queries share.
struct Sphere {
  Sphere() = default;
  Sphere(std::span<const double> eigenvalues, double squared_radius);

  std::vector<double> gaps;  // d_i - d_min
  int lowest = 0;            // an i with d_i = d_min
  double lowest_eigenvalue = 0.0;
  double largest_gap = 0.0;
  double radius = 0.0;
};

// Entry i of query q is at [i * Width + q] in `linear` (b) and `solution` (y). Each of `minima` is
// the dual value, which is a lower bound even where the iteration is inexact. Width is 1 or
// kQueryLanes.
template <int Width>
void minimize_on_sphere(const Sphere& sphere, const double* linear, double* solution,
                        double* minima);

}  // namespace hdmr_adp
