// The rate of the fit's hottest kernel, the products that make up the Gram matrix, beside that of
// OpenBLAS's single-precision GEMM. Only multiply-adds that the kernel really does are counted: it
// skips the zeros of one operand.
#include <cblas.h>
#include <fmt/core.h>

#include <numeric>
#include <vector>

#include "core/profile.hpp"
#include "expansion/fit/sparse_products.hpp"
#include "hdmr_adp/core/random.hpp"

namespace {

using namespace hdmr_adp;

constexpr int kColumns = 1536;
constexpr double kDensity = 0.25;  // of a pair of fair bits

template <class Work>
double best_gigaflops(double flops, const Work& work) {
  double best = 0.0;
  for (int repeat = 0; repeat < 15; ++repeat) {
    const Stopwatch clock;
    work();
    best = std::max(best, flops / clock.seconds() / 1e9);
  }
  return best;
}

}  // namespace

int main() {
  openblas_set_num_threads(1);
  Random random(1);
  SparseChunk chunk(kMostChunkRows / kSlabRows);
  std::vector<float> dense(kColumns * kMostChunkRows, 0.0F);
  double nonzeros = 0.0;
  for (int s = 0; s < std::ssize(chunk); ++s) {
    chunk[s].starts.push_back(0);
    for (int column = 0; column < kColumns; ++column) {
      for (int row = 0; row < kSlabRows; ++row) {
        if (random.uniform() >= kDensity) continue;
        chunk[s].entries.push_back({row, 1.0F});
        dense[column * kMostChunkRows + s * kSlabRows + row] = 1.0F;
        ++nonzeros;
      }
      chunk[s].starts.push_back(static_cast<int>(chunk[s].entries.size()));
    }
  }
  std::vector<int> columns(kColumns);
  std::iota(columns.begin(), columns.end(), 0);
  const std::vector<double> scales(kColumns, 1.0);
  std::vector<std::int64_t> sums(kColumns * kColumns);
  std::vector<float> product(kColumns * kColumns);

  const double kernel = best_gigaflops(2.0 * nonzeros * kColumns, [&] {
    add_products({chunk, columns, scales}, {chunk, columns, scales}, kColumns, sums);
  });
  const double gemm = best_gigaflops(2.0 * kMostChunkRows * kColumns * kColumns, [&] {
    cblas_sgemm(CblasRowMajor, CblasNoTrans, CblasTrans, kColumns, kColumns, kMostChunkRows, 1.0F,
                dense.data(), kMostChunkRows, dense.data(), kMostChunkRows, 0.0F, product.data(),
                kColumns);
  });
  fmt::print("{{\"kernel_gflops\": {:.1f}, \"gemm_gflops\": {:.1f}, \"density\": {}}}\n", kernel,
             gemm, kDensity);
}
