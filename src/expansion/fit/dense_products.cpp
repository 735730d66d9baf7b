#include "expansion/fit/dense_products.hpp"

#include <cblas.h>

#include <bit>
#include <cmath>

#include "core/blas_turn.hpp"

namespace hdmr_adp {
namespace {

HDMR_ADP_VECTORISED
void add_rounded(const float* products, double scale, const double* scales, int count,
                 std::int64_t* sums) {
  for (int j = 0; j < count; ++j) sums[j] += round_to_integer(products[j] * scale * scales[j]);
}

}  // namespace

Matrix dense_products(const Design& design, int columns, const ColumnSource& source) {
  std::vector<LaneRow> store(static_cast<std::size_t>(columns) * kMostChunkRows / kLanes);
  float* const values = store.front().data();

  // Each chunk's part of a column is scaled to a length of at most 1.
  Vector lengths = Vector::Zero(columns);
  design.for_each_chunk([&](const Design::Chunk& chunk) {
    source(chunk, values);
    for (int c = 0; c < columns; ++c) {
      const float* column = values + c * kMostChunkRows;
      lengths[c] =
          std::max<double>(lengths[c], std::sqrt(cblas_sdot(chunk.rows, column, 1, column, 1)));
    }
  });
  design.comm().max(entries_of(lengths));
  const Vector scales = lengths.unaryExpr(&scale_for_peak);

  FixedPointMatrix sums = FixedPointMatrix::Zero(columns, columns);
  std::vector<float> products(sums.size());
  design.for_each_chunk([&](const Design::Chunk& chunk) {
    source(chunk, values);
    auto turn = take_blas_turn();
    cblas_ssyrk(CblasRowMajor, CblasLower, CblasNoTrans, columns, chunk.rows, 1.0F, values,
                kMostChunkRows, 0.0F, products.data(), columns);
    turn.unlock();
    for (int i = 0; i < columns; ++i) {
      add_rounded(&products[static_cast<std::size_t>(i) * columns], kFixedPointOne * scales[i],
                  scales.data(), i + 1, &sums(i, 0));
    }
  });
  design.comm().sum(entries_of(sums));
  const Vector units = scales.unaryExpr([](double scale) { return scale > 0.0 ? 1 / scale : 0.0; });
  return units.asDiagonal() * (sums.cast<double>() / kFixedPointOne) * units.asDiagonal();
}

}  // namespace hdmr_adp
