#include "expansion/fit/matrix.hpp"

#include <cblas.h>
#include <lapacke.h>

#include "core/blas_turn.hpp"

namespace hdmr_adp {
namespace {

CBLAS_TRANSPOSE blas_flag(Transposed transposed) {
  return transposed == Transposed::yes ? CblasTrans : CblasNoTrans;
}

}  // namespace

void add_row_products(double scale, const ConstMatrixView& a, const ConstMatrixView& b,
                      MatrixView c) {
  if (a.size() == 0 || b.size() == 0) return;
  const auto turn = take_blas_turn();
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, a.rows(), b.rows(), a.cols(), scale,
              a.data(), a.outerStride(), b.data(), b.outerStride(), 1.0, c.data(), c.outerStride());
}

void add_own_products(double scale, const ConstMatrixView& a, MatrixView c) {
  if (a.size() == 0) return;
  const auto turn = take_blas_turn();
  cblas_dsyrk(CblasRowMajor, CblasLower, CblasNoTrans, a.rows(), a.cols(), scale, a.data(),
              a.outerStride(), 1.0, c.data(), c.outerStride());
}

void subtract_product(const ConstMatrixView& a, Transposed transposed, const ConstVectorView& x,
                      Vector& y) {
  if (a.size() == 0) return;
  const auto turn = take_blas_turn();
  cblas_dgemv(CblasRowMajor, blas_flag(transposed), a.rows(), a.cols(), -1.0, a.data(),
              a.outerStride(), x.data(), x.innerStride(), 1.0, y.data(), 1);
}

double dot(std::span<const double> a, std::span<const double> b) {
  return cblas_ddot(static_cast<int>(a.size()), a.data(), 1, b.data(), 1);
}

void divide_by_transpose(MatrixView b, const ConstMatrixView& lower) {
  const auto turn = take_blas_turn();
  cblas_dtrsm(CblasRowMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, b.rows(), b.cols(),
              1.0, lower.data(), lower.outerStride(), b.data(), b.outerStride());
}

bool factorise_in_place(MatrixView a) {
  const auto turn = take_blas_turn();
  // A row-major lower triangle is a column-major upper one, which spares LAPACKE a transposition.
  return LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', a.rows(), a.data(), a.outerStride()) == 0;
}

void solve_rows_in_place(const ConstMatrixView& lower, MatrixView b) {
  if (b.size() == 0) return;
  const auto turn = take_blas_turn();
  LAPACKE_dpotrs_work(LAPACK_COL_MAJOR, 'U', lower.rows(), b.rows(), lower.data(),
                      lower.outerStride(), b.data(), b.outerStride());
}

void solve_in_place(const ConstMatrixView& lower, Vector& b) {
  const auto turn = take_blas_turn();
  for (const CBLAS_TRANSPOSE way : {CblasNoTrans, CblasTrans}) {
    cblas_dtrsv(CblasRowMajor, CblasLower, way, CblasNonUnit, lower.rows(), lower.data(),
                lower.outerStride(), b.data(), 1);
  }
}

}  // namespace hdmr_adp
