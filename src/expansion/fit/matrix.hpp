// Eigen's matrices, with OpenBLAS for their heavy products. Eigen's own kernels are compiled for
// the oldest processor that the program supports, whereas OpenBLAS chooses at run time.
#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <span>

namespace hdmr_adp {

using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using FixedPointMatrix =
    Eigen::Matrix<std::int64_t, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using Vector = Eigen::VectorXd;
using MatrixView = Eigen::Ref<Matrix>;
using ConstMatrixView = Eigen::Ref<const Matrix>;
using ConstVectorView = Eigen::Ref<const Vector, 0, Eigen::InnerStride<>>;

// The entries of a matrix, a vector or some whole rows.
template <class Dense>
auto entries_of(Dense&& dense) {
  return std::span(dense.data(), static_cast<std::size_t>(dense.size()));
}

inline Vector picked(const Vector& vector, std::span<const int> indices) {
  Vector result(indices.size());
  for (int i = 0; i < result.size(); ++i) result[i] = vector[indices[i]];
  return result;
}

// C += scale A B'
void add_row_products(double scale, const ConstMatrixView& a, const ConstMatrixView& b,
                      MatrixView c);
// C += scale A A', up to the diagonal.
void add_own_products(double scale, const ConstMatrixView& a, MatrixView c);

enum class Transposed { no, yes };

// y -= A x, or A' x.
void subtract_product(const ConstMatrixView& a, Transposed transposed, const ConstVectorView& x,
                      Vector& y);

// The sum of a[i] b[i]. Eigen's own sums depend on how the vectors are aligned.
double dot(std::span<const double> a, std::span<const double> b);

// B = B L^-T, where L is the lower triangle.
void divide_by_transpose(MatrixView b, const ConstMatrixView& lower);
// A = L, where L L' = A. False if A is not positive definite.
bool factorise_in_place(MatrixView a);
// B = B (L L')^-1
void solve_rows_in_place(const ConstMatrixView& lower, MatrixView b);
// The same for one vector, without the copy of L that LAPACK would make.
void solve_in_place(const ConstMatrixView& lower, Vector& b);

}  // namespace hdmr_adp
