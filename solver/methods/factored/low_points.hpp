#pragma once

#include <array>
#include <vector>

#include "interp/linalg/blas.hpp"

namespace lissos {

/// Removes from the columns their parts along the orthonormal `normals`.
template <class F>
void remove_normals(const Matrix<F>& normals, MatrixOut<F> columns) {
  if (normals.cols() == 0) return;
  Matrix<F> parts(normals.cols(), columns.cols());
  Kernels<F>::multiply(1, normals, Op::transposed, columns, Op::plain, 0, parts);
  Kernels<F>::multiply(-1, normals, Op::plain, parts, Op::plain, 1, columns);
}

/// The coarse space of GramFactors: feasible points at which the polynomial is nearly 0.
///
/// The factors are nearly orthogonal to the basis there, so a step hardly moves the residual's values e at
/// such points, and those are what converges last. The objective therefore gets a term e^T C e, where C is
/// about the inverse of what a step does to e.
class LowPoints {
 public:
  LowPoints() = default;
  /// For each square, its basis at each point as a column, times the root of its weight there.
  explicit LowPoints(const std::vector<Matrix<double>>& bases);

  Index count() const { return bases_.empty() ? 0 : bases_[0].cols(); }
  const Matrix<float>& bases(std::size_t k) const { return bases_[k]; }
  /// C e
  Vector<double> weighted(const Vector<double>& values) const { return weights_ * values; }

  /// image += (the sum of pulls_j b_j b_j^T) columns, for square k.
  void add_localizing(std::size_t k, const Vector<double>& pulls, MatrixIn<float> columns,
                      Matrix<float>& image) const;
  /// Adds the values of R D^T + D R^T and of D D^T, from R and D side by side.
  void add_changes(std::size_t k, MatrixIn<float> operands, std::array<Vector<double>, 2>& changes) const;

  /// What a step of one factor does to e, on the face with these orthonormal normals.
  Matrix<double> response(std::size_t k, const Matrix<double>& normals, MatrixIn<float> factor,
                          const Matrix<float>& preconditioner) const;
  /// Sets C from the sum of those.
  void weigh(Matrix<double> response);

 private:
  /// The products of the bases with these columns, as rows.
  Matrix<float> values_of(std::size_t k, MatrixIn<float> columns) const;

  std::vector<Matrix<float>> bases_;
  Matrix<double> weights_;
};

}  // namespace lissos
