// The relaxation's changes of basis, on `Width` vectors side by side: entry i of vector q is at
// [i * Width + q]. Every sum runs in one fixed order, which a BLAS does not promise; so a vector's
// result does not depend on Width, on its place in a batch or on the processor.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>

#include "core/simd.hpp"
#include "minimize/quad.hpp"

namespace hdmr_adp {

// Helmert's contrasts, an orthonormal basis of the vectors that sum to zero:
//   contrast j - 1 = (x_0 + ... + x_{j-1} - j x_j) scales[j],  scales[j] = 1 / sqrt(j (j + 1)).
// Also adds the mean of x to `means`.
template <int Width>
inline void to_contrasts(int size, const double* scales, const double* __restrict cells,
                         double* __restrict contrasts, double* __restrict means) {
  std::array<double, Width> sum;
  std::copy_n(cells, Width, sum.begin());
  for (int j = 1; j < size; ++j) {
    for (int lane = 0; lane < Width; ++lane) {
      contrasts[(j - 1) * Width + lane] = (sum[lane] - j * cells[j * Width + lane]) * scales[j];
      sum[lane] += cells[j * Width + lane];
    }
  }
  for (int lane = 0; lane < Width; ++lane) means[lane] += sum[lane] / size;
}

template <int Width>
inline void from_contrasts(int size, const double* scales, const double* __restrict contrasts,
                           double* __restrict cells) {
  std::array<double, Width> sum{};
  for (int j = size - 1; j > 0; --j) {
    for (int lane = 0; lane < Width; ++lane) {
      const double scaled = contrasts[(j - 1) * Width + lane] * scales[j];
      cells[j * Width + lane] = sum[lane] - j * scaled;
      sum[lane] += scaled;
    }
  }
  std::copy_n(sum.begin(), Width, cells);
}

// `Rows` rows of a matrix product, summed in registers.
template <int Rows, int Width>
[[gnu::always_inline]] inline void multiply_tile(std::size_t order, const double* matrix,
                                                 const double* __restrict in,
                                                 double* __restrict out) {
  constexpr int kQuads = Width / 4;
  Quad sums[Rows][kQuads] = {};
  for (std::size_t k = 0; k < order; ++k) {
    const Quad* factors = reinterpret_cast<const Quad*>(in + k * Width);
    for (int row = 0; row < Rows; ++row) {
      for (int quad = 0; quad < kQuads; ++quad) {
        sums[row][quad] += matrix[row * order + k] * factors[quad];
      }
    }
  }
  for (int row = 0; row < Rows; ++row) {
    for (int quad = 0; quad < kQuads; ++quad) {
      reinterpret_cast<Quad*>(out + row * Width)[quad] = sums[row][quad];
    }
  }
}

// out = matrix * in, for a square row-major matrix that is also given transposed.
template <int Width>
HDMR_ADP_VECTORISED void multiply_lanes(std::size_t order, const double* matrix,
                                        const double* transposed, const double* __restrict in,
                                        double* __restrict out) {
  if constexpr (Width == 1) {
    std::fill_n(out, order, 0.0);
    for (std::size_t k = 0; k < order; ++k) {
      for (std::size_t i = 0; i < order; ++i) out[i] += transposed[k * order + i] * in[k];
    }
  } else {
    std::size_t i = 0;
    for (; i + 2 <= order; i += 2) {
      multiply_tile<2, Width>(order, matrix + i * order, in, out + i * Width);
    }
    if (i < order) multiply_tile<1, Width>(order, matrix + i * order, in, out + i * Width);
  }
}

}  // namespace hdmr_adp
