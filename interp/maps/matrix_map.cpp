#include "interp/maps/matrix_map.hpp"

#include "interp/base/error.hpp"
#include "interp/base/threads.hpp"
#include "interp/linalg/blas.hpp"
#include "interp/maps/coefficient_map.hpp"

namespace lissos {

template <class T>
BlockMap<T>::BlockMap(MapPointer<T> scalar, BlockPattern<T> pattern)
    : scalar_(std::move(scalar)), pattern_(std::move(pattern)) {
  if (!dynamic_cast<const InterpolantMap<T>*>(scalar_.get()) &&
      !dynamic_cast<const CoefficientMap<T>*>(scalar_.get())) {
    throw Error(Fault::internal, "a block map needs an interpolant or a coefficient map");
  }
}

template <class T>
Vector<T> BlockMap<T>::interior_point() const {
  const Vector<T> scalar = scalar_->interior_point();
  Vector<T> point = Vector<T>::Zero(dimension());
  for (Index k = 0; k < length(pattern_.places); ++k) {
    const auto& place = pattern_.places[k].front();
    if (place.row == place.column) point.segment(k * scalar.size(), scalar.size()) = scalar;
  }
  return point;
}

template <class T>
void BlockMap<T>::apply(VectorIn<T> p, MatrixOut<T> matrix) const {
  const Index size = scalar_->dimension();
  const Index l = scalar_->side();
  const bool is_constant = is_rearrangement();
  Matrix<T> block(l, l);
  matrix.setZero();
  for (Index k = 0; k < length(pattern_.places); ++k) {
    if (is_constant) {
      for (const auto& [i, j, weight] : pattern_.places[k]) matrix(i, j) += weight * p[k];
      continue;
    }
    scalar_->apply(p.segment(k * size, size), block);
    for (const auto& [i, j, weight] : pattern_.places[k]) matrix.block(i * l, j * l, l, l) += weight * block;
  }
  Blas<T>::mirror_lower(matrix);
}

template <class T>
void BlockMap<T>::adjoint(MatrixIn<T> s, VectorOut<T> out) const {
  const Index size = scalar_->dimension();
  const Index l = scalar_->side();
  const bool is_constant = is_rearrangement();
  Matrix<T> block(l, l);
  for (Index k = 0; k < length(pattern_.places); ++k) {
    if (is_constant) {
      const auto& [i, j, weight] = pattern_.places[k].front();
      out[k] = (i == j ? weight : 2 * weight) * s(i, j);
      continue;
    }
    block.setZero();
    for (const auto& [i, j, weight] : pattern_.places[k]) {
      block += (i == j ? weight : 2 * weight) * s.block(i * l, j * l, l, l);
    }
    Blas<T>::symmetrize(block);
    scalar_->adjoint(block, out.segment(k * size, size));
  }
}

template <class T>
Matrix<T> BlockMap<T>::evaluate_blocks(MatrixIn<T> coefficients) const {
  const Index size = scalar_->dimension();
  const Index l = scalar_->side();
  Matrix<T> values(pattern_.order * size, coefficients.cols());
  for (Index r = 0; r < pattern_.order; ++r) {
    static_cast<const InterpolantMap<T>&>(*scalar_).evaluate(coefficients.middleRows(r * l, l),
                                                             values.middleRows(r * size, size));
  }
  return values;
}

template <class T>
void BlockMap<T>::add_hessian(MatrixIn<T> s, VectorIn<T> scale, MatrixOut<T> sum) const {
  if (!dynamic_cast<const InterpolantMap<T>*>(scalar_.get())) return add_coefficient_hessian(s, scale, sum);
  pattern_.add_hessian(
      evaluate_blocks(s), [this](const Matrix<T>& rows) { return evaluate_blocks(rows); }, scale, sum);
}

template <class T>
Columns<T> BlockMap<T>::hessian_columns(const Matrix<T>& s) const {
  if (!dynamic_cast<const InterpolantMap<T>*>(scalar_.get())) return nullptr;
  return [this, half = evaluate_blocks(s)](Indices wanted, MatrixOut<T> panel) {
    const Index size = scalar_->dimension();
    const Index order = pattern_.order;
    Matrix<T> rows(half.cols(), order * length(wanted));
    for (Index j = 0; j < rows.cols(); ++j)
      rows.col(j) = half.row(j % order * size + wanted[j / order] % size).transpose();
    const Matrix<T> q = evaluate_blocks(rows);
    panel.setZero();
    for (Index j = 0; j < length(wanted); ++j) {
      for (Index left = 0; left < length(pattern_.places); ++left) {
        pattern_.for_each_product(left, wanted[j] / size, [&](Index r, Index a, Index t, Index b, T factor) {
          for (Index u = 0; u < size; ++u)
            panel(left * size + u, j) +=
                factor * q(r * size + u, j * order + a) * q(t * size + u, j * order + b);
        });
      }
    }
  };
}

template <class T>
void BlockMap<T>::add_coefficient_hessian(MatrixIn<T> s, VectorIn<T> scale, MatrixOut<T> sum) const {
  const auto& table = static_cast<const CoefficientMap<T>&>(*scalar_);
  const Index size = table.dimension();
  const Index l = table.side();
  // The entries of a matrix without variables are its coordinates.
  if (l == 1 && table.is_rearrangement()) {
    for (Index right = 0; right < dimension(); ++right) {
      for (Index left = right; left < dimension(); ++left) {
        pattern_.for_each_product(left, right, [&](Index r, Index a, Index t, Index b, T factor) {
          sum(left, right) += factor * scale[right] * scale[left] * s(r, a) * s(t, b);
        });
      }
    }
    return;
  }
  parallel_ranges(dimension(), 16, 20.0 * dimension() * s.size(), [&](Index first, Index last) {
    Vector<T> part(size);
    for (Index column = first; column < last; ++column) {
      const Index right = column / size;
      const Index moment = column % size;
      for (Index left = right; left < length(pattern_.places); ++left) {
        const Index top = left == right ? moment : 0;
        pattern_.for_each_product(left, right, [&](Index r, Index a, Index t, Index b, T factor) {
          table.bilinear_column(s.block(r * l, a * l, l, l), s.block(t * l, b * l, l, l), moment, top, part);
          for (Index u = top; u < size; ++u) {
            sum(left * size + u, column) += factor * scale[column] * scale[left * size + u] * part[u];
          }
        });
      }
    }
  });
}

LISSOS_INSTANTIATE(BlockMap);

}  // namespace lissos
