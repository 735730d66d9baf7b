#include "minimize/secular_equation.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/simd.hpp"

namespace hdmr_adp {
namespace {

constexpr int kMaxNewtonSteps = 100;
constexpr double kNormTolerance = 1e-13;
// A shift this small beside the problem's scale counts as zero; the second floor covers F = b = 0.
constexpr double kRelativeShiftFloor = 1e-15;
constexpr double kAbsoluteShiftFloor = 1e-290;

// The hard case: even the least shift leaves y short, so the lowest eigenvector makes up the rest.
void lengthen_along_lowest(double missing_squared_norm, double& coordinate) {
  const double length = std::sqrt(coordinate * coordinate + missing_squared_norm);
  coordinate = coordinate < 0.0 ? -length : length;
}

// Newton's method on 1 / |y(s)| = 1 / r. The left side is concave and rises with s, so steps from
// below the root climb to it and never pass it. A lane that has arrived keeps its shift, which
// makes its result independent of the other lanes.
template <int Width>
HDMR_ADP_VECTORISED void solve_secular_lanes(const Sphere& sphere, const double* __restrict linear,
                                             double* __restrict solution,
                                             double* __restrict minima) {
  using Lanes = std::array<double, Width>;
  const int size = static_cast<int>(sphere.gaps.size());
  const double* gaps = sphere.gaps.data();
  const double radius = sphere.radius;
  const double inverse_radius = 1.0 / radius;

  // No |y_i| exceeds r at the root, so s >= |b_i| / r - gap_i.
  Lanes shift{};
  Lanes least_shift{};
  for (int i = 0; i < size; ++i) {
#pragma GCC unroll 1
    for (int lane = 0; lane < Width; ++lane) {
      const double pull = std::abs(linear[i * Width + lane]) * inverse_radius;
      shift[lane] = std::max(shift[lane], pull - gaps[i]);
    }
  }
  for (int lane = 0; lane < Width; ++lane) {
    least_shift[lane] =
        std::max(kRelativeShiftFloor * (shift[lane] + sphere.largest_gap), kAbsoluteShiftFloor);
    shift[lane] = std::max(shift[lane], least_shift[lane]);
  }

  Lanes squared_norm{};
  for (int step = 1;; ++step) {
    squared_norm = {};
    Lanes slope{};
    for (int i = 0; i < size; ++i) {
#pragma GCC unroll 1
      for (int lane = 0; lane < Width; ++lane) {
        const double inverse = 1.0 / (gaps[i] + shift[lane]);
        const double y = -linear[i * Width + lane] * inverse;
        solution[i * Width + lane] = y;
        squared_norm[lane] += y * y;
        slope[lane] += y * y * inverse;
      }
    }
    if (step == kMaxNewtonSteps) break;
    long moving = 0;
#pragma GCC unroll 1
    for (int lane = 0; lane < Width; ++lane) {
      const double excess = std::sqrt(squared_norm[lane]) * inverse_radius - 1.0;
      const double next = shift[lane] + excess * squared_norm[lane] / slope[lane];
      shift[lane] = excess > kNormTolerance ? next : shift[lane];
      moving += excess > kNormTolerance ? 1 : 0;
    }
    if (moving == 0) break;
  }

  // (b^T y + (d_min - s) r^2) / 2
  Lanes product{};
  for (int i = 0; i < size; ++i) {
#pragma GCC unroll 1
    for (int lane = 0; lane < Width; ++lane) {
      product[lane] += linear[i * Width + lane] * solution[i * Width + lane];
    }
  }
  for (int lane = 0; lane < Width; ++lane) {
    minima[lane] =
        0.5 * (product[lane] + (sphere.lowest_eigenvalue - shift[lane]) * radius * radius);
    const double missing = radius * radius - squared_norm[lane];
    if (shift[lane] == least_shift[lane] && missing > 0.0) {
      lengthen_along_lowest(missing, solution[sphere.lowest * Width + lane]);
    }
  }
}

}  // namespace

Sphere::Sphere(std::span<const double> eigenvalues, double squared_radius)
    : radius(std::sqrt(squared_radius)) {
  if (eigenvalues.empty()) return;
  lowest = static_cast<int>(std::ranges::min_element(eigenvalues) - eigenvalues.begin());
  lowest_eigenvalue = eigenvalues[lowest];
  for (const double eigenvalue : eigenvalues) gaps.push_back(eigenvalue - lowest_eigenvalue);
  largest_gap = std::ranges::max(gaps);
}

template <int Width>
void minimize_on_sphere(const Sphere& sphere, const double* linear, double* solution,
                        double* minima) {
  if (sphere.gaps.empty()) {
    std::fill_n(minima, Width, 0.0);
  } else {
    solve_secular_lanes<Width>(sphere, linear, solution, minima);
  }
}

template void minimize_on_sphere<1>(const Sphere&, const double*, double*, double*);
template void minimize_on_sphere<kQueryLanes>(const Sphere&, const double*, double*, double*);

}  // namespace hdmr_adp
