#include "solver/methods/factored/low_points.hpp"

#include "interp/base/threads.hpp"
#include "interp/linalg/blas.hpp"

namespace lissos {
namespace {

// The other terms of the objective also pull on these values, so C is only this share of the inverse.
constexpr double kCoarseWeight = 0.2;
// This share of the response's diagonal is added to it, for points that nearly coincide.
constexpr double kResponseShift = 0.03;
// The columns of a factor are shared out in panels of this width.
constexpr Index kLowPointPanel = 64;

}  // namespace

LowPoints::LowPoints(const std::vector<Matrix<double>>& bases) {
  for (const Matrix<double>& own : bases) bases_.emplace_back(own.cast<float>());
  weights_.setZero(count(), count());
}

Matrix<float> LowPoints::values_of(std::size_t k, MatrixIn<float> columns) const {
  Matrix<float> values(count(), columns.cols());
  parallel_ranges(
      columns.cols(), kLowPointPanel, 2.0 * count() * columns.size(), [&](Index first, Index last) {
        Kernels<float>::multiply(1, bases_[k], Op::transposed, columns.middleCols(first, last - first),
                                 Op::plain, 0, values.middleCols(first, last - first));
      });
  return values;
}

void LowPoints::add_localizing(std::size_t k, const Vector<double>& pulls, MatrixIn<float> columns,
                               Matrix<float>& image) const {
  if (count() == 0) return;
  const Matrix<float> values = pulls.cast<float>().asDiagonal() * values_of(k, columns);
  parallel_ranges(columns.cols(), kLowPointPanel, 2.0 * count() * columns.size(),
                  [&](Index first, Index last) {
                    Kernels<float>::multiply(1, bases_[k], Op::plain, values.middleCols(first, last - first),
                                             Op::plain, 1, image.middleCols(first, last - first));
                  });
}

void LowPoints::add_changes(std::size_t k, MatrixIn<float> operands,
                            std::array<Vector<double>, 2>& changes) const {
  if (count() == 0) return;
  const Matrix<float> values = values_of(k, operands);
  const Index width = operands.cols() / 2;
  for (Index j = 0; j < width; ++j) {
    const auto direction = values.col(width + j).cast<double>().array();
    changes[0].array() += 2 * values.col(j).cast<double>().array() * direction;
    changes[1].array() += direction.square();
  }
}

Matrix<double> LowPoints::response(std::size_t k, const Matrix<double>& normals, MatrixIn<float> factor,
                                   const Matrix<float>& preconditioner) const {
  Matrix<double> bases = bases_[k].cast<double>(), on_face(count(), count()), reach(count(), count());
  remove_normals<double>(normals, bases);
  Blas<double>::multiply(1, bases, Op::transposed, bases, Op::plain, 0, on_face);
  const Matrix<double> values = values_of(k, factor).cast<double>();
  Blas<double>::multiply(1, Blas<double>::product(values, preconditioner.cast<double>()), Op::plain, values,
                         Op::transposed, 0, reach);
  return on_face.cwiseProduct(reach);
}

void LowPoints::weigh(Matrix<double> response) {
  response.diagonal() *= 1 + kResponseShift;
  weights_.setZero();
  if (Blas<double>::cholesky(response)) weights_ = kCoarseWeight * Blas<double>::cholesky_inverse(response);
}

}  // namespace lissos
