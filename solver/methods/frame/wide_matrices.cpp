#include "solver/methods/frame/wide_matrices.hpp"

#include "interp/base/error.hpp"
#include "interp/base/wide_digits.hpp"
#include "solver/newton/shifted_cholesky.hpp"

namespace lissos {
namespace {

// Triangular matrices are multiplied in bands of this many rows or columns, which each skip their zeros.
constexpr Index kTriangleBand = 112;
// The rounding errors of a sum and of its terms.
constexpr double kNoiseRoundings = 1024;

/// The matrix at this thread's precision: itself, or else a copy in `store`.
Eigen::Ref<const Matrix<Wide>> as_operand(MatrixIn<Wide> matrix, Matrix<Wide>& store) {
  const int bits = Wide::bits();
  for (Index j = 0; j < matrix.cols(); ++j) {
    poll_limits();
    for (const Wide& entry : matrix.col(j)) {
      if (!Wide::Digits::is_ordinary(entry, bits) && !Wide::Digits::is_zero(entry))
        return store = at_precision(matrix);
    }
  }
  return matrix;
}

}  // namespace

Matrix<Wide> at_precision(MatrixIn<Wide> matrix) {
  Matrix<Wide> rounded;
  resize_within_limits(rounded, matrix.rows(), matrix.cols());
  for (Index j = 0; j < matrix.cols(); ++j) {
    poll_limits();
    for (Index i = 0; i < matrix.rows(); ++i) rounded(i, j) += matrix(i, j);
  }
  return rounded;
}

Matrix<Wide> wide_product(MatrixIn<Wide> a, Op op_a, MatrixIn<Wide> b, Op op_b) {
  Matrix<Wide> product;
  resize_within_limits(product, op_a == Op::plain ? a.rows() : a.cols(),
                       op_b == Op::plain ? b.cols() : b.rows());
  Matrix<Wide> left, right;
  Blas<Wide>::multiply(1, as_operand(a, left), op_a, as_operand(b, right), op_b, 0, product);
  return product;
}

Matrix<Wide> exactly_cancelled_product(MatrixIn<Wide> a, MatrixIn<Wide> b) {
  Matrix<Wide> product;
  resize_within_limits(product, a.rows(), b.cols());
  const Wide noise = kNoiseRoundings * Wide::epsilon();
  for (Index j = 0; j < b.cols(); ++j) {
    poll_limits();
    Vector<Wide> sizes(a.rows());
    for (Index k = 0; k < b.rows(); ++k) {
      for (Index i = 0; i < a.rows() && b(k, j) != Wide(); ++i) {
        if (a(i, k) == Wide()) continue;
        const Wide term = a(i, k) * b(k, j);
        product(i, j) += term;
        sizes[i] += abs(term);
      }
    }
    for (Index i = 0; i < a.rows(); ++i) {
      if (abs(product(i, j)) <= noise * sizes[i]) product(i, j) = Wide();
    }
  }
  return product;
}

Matrix<Wide> lower_product(MatrixIn<Wide> lower, Indices columns, MatrixIn<Wide> b) {
  Matrix<Wide> product;
  resize_within_limits(product, lower.rows(), b.cols());
  for (Index first = 0; first < lower.rows(); first += kTriangleBand) {
    const Index count = std::min(kTriangleBand, lower.rows() - first);
    const Index depth = std::ranges::lower_bound(columns, first + count) - columns.begin();
    Matrix<Wide> band(count, depth);
    for (Index k = 0; k < depth; ++k) band.col(k) = lower.col(columns[k]).segment(first, count);
    if (depth > 0) product.middleRows(first, count) = wide_product(band, Op::plain, b.topRows(depth));
  }
  return product;
}

Matrix<Wide> lower_triangles_product(MatrixIn<Wide> a, MatrixIn<Wide> b) {
  const Index order = a.rows();
  Matrix<Wide> product;
  resize_within_limits(product, order, order);
  for (Index j = 0; j < order; j += kTriangleBand) {
    for (Index i = j; i < order; i += kTriangleBand) {
      const Index rows = std::min(kTriangleBand, order - i), columns = std::min(kTriangleBand, order - j);
      product.block(i, j, rows, columns) =
          wide_product(a.block(i, j, rows, i + rows - j), Op::plain, b.block(j, j, i + rows - j, columns));
    }
  }
  return product;
}

Matrix<Extended> in_extended(MatrixIn<Wide> matrix) { return matrix.cast<Extended>(); }

Matrix<Wide> in_wide(MatrixIn<double> matrix) {
  Matrix<Wide> wide;
  resize_within_limits(wide, matrix.rows(), matrix.cols());
  for (Index j = 0; j < matrix.cols(); ++j) {
    poll_limits();
    wide.col(j) = matrix.col(j).cast<Wide>();
  }
  return wide;
}

Vector<Wide> row_sizes(MatrixIn<Wide> matrix) {
  Vector<Extended> sizes = Vector<Extended>::Zero(matrix.rows());
  for (Index j = 0; j < matrix.cols(); ++j) {
    poll_limits();
    for (Index i = 0; i < matrix.rows(); ++i)
      sizes[i] = std::max(sizes[i], abs(static_cast<Extended>(matrix(i, j))));
  }
  return sizes.cast<Wide>();
}

Vector<Extended> to_unit_columns(Matrix<Extended>& matrix) {
  Vector<Extended> factors(matrix.cols());
  for (Index j = 0; j < matrix.cols(); ++j) {
    const Extended norm = matrix.col(j).norm();
    matrix.col(j) *= factors[j] = norm > 0 ? 1 / norm : 1;
  }
  return factors;
}

Whitening::Whitening(Matrix<double> products) {
  const Vector<double> scale = products.diagonal().cwiseSqrt().cwiseInverse();
  for (Index j = 0; j < products.cols(); ++j) products.col(j).array() *= scale[j] * scale.array();
  if (!scale.allFinite() || !ShiftedCholesky<double>().factor(products))
    throw Error(Fault::too_large, "the frame's coordinates are dependent");
  change = Matrix<double>::Identity(scale.size(), scale.size());
  Blas<double>::triangular_solve(Side::left, products, Op::transposed, change);
  // Small pivots show ill conditioning only if the order reveals it, and the inverse always does.
  pivots = change.colwise().squaredNorm().cwiseInverse();
  change.array().colwise() *= scale.array();
}

}  // namespace lissos
