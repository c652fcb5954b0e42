#pragma once

#include "interp/base/wide.hpp"
#include "interp/linalg/blas.hpp"

/// What a frame does with matrices, between wide arithmetic and double.
namespace lissos {

/// At this thread's precision, which the sliced product needs of its operands.
Matrix<Wide> at_precision(MatrixIn<Wide> matrix);
/// op(a) op(b), with both taken to this thread's precision.
Matrix<Wide> wide_product(MatrixIn<Wide> a, Op op_a, MatrixIn<Wide> b, Op op_b = Op::plain);
/// a b for a sparse b, with 0 for each sum that is no larger than its rounding errors.
Matrix<Wide> exactly_cancelled_product(MatrixIn<Wide> a, MatrixIn<Wide> b);
/// Some columns of a lower triangular matrix, which ascend, times b. And the product of two such matrices.
Matrix<Wide> lower_product(MatrixIn<Wide> lower, Indices columns, MatrixIn<Wide> b);
Matrix<Wide> lower_triangles_product(MatrixIn<Wide> a, MatrixIn<Wide> b);
/// Long double has the range that a frame's matrices may need before they are normalized.
Matrix<Extended> in_extended(MatrixIn<Wide> matrix);
Matrix<Wide> in_wide(MatrixIn<double> matrix);
/// The largest size in each row.
Vector<Wide> row_sizes(MatrixIn<Wide> matrix);
/// Scales each column to the length 1, and returns the factors. A column of zeros has the factor 1.
Vector<Extended> to_unit_columns(Matrix<Extended>& matrix);

/// The change of basis that makes the vectors with these inner products orthonormal, in their order.
struct Whitening {
  /// Throws Fault::too_large if no small shift makes the products definite.
  explicit Whitening(Matrix<double> products);

  /// Upper triangular, with a column for each new vector.
  Matrix<double> change;
  /// For each new vector, the inverse squared length of its weights on the old ones, scaled to unit length.
  Vector<double> pivots;
};

}  // namespace lissos
