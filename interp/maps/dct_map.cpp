#include "interp/maps/dct_map.hpp"

#include "interp/base/threads.hpp"

namespace lissos {
namespace {

// Transforms that a thread takes at a time: their inputs are rows, and 16 of them share cache lines.
constexpr Index kTransformBatch = 16;

}  // namespace

template <class T>
DctMap<T>::DctMap(std::shared_ptr<const LatticeTransform<T>> transform,
                  std::shared_ptr<const ProductTable> table)
    : transform_(std::move(transform)), table_(std::move(table)) {
  if constexpr (std::is_same_v<T, Wide>) {
    dense_ = std::make_unique<const DenseMap<T>>(
        LatticeValues<T>::chebyshev(transform_->lattice(), table_->terms(), table_->basis()));
  }
}

template <class T>
DctMap<T>::DctMap(const Lattice& lattice, const std::shared_ptr<const ProductTable>& table)
    : DctMap(std::make_shared<const LatticeTransform<T>>(lattice, table->terms()), table) {}

template <class T>
DctMap<T>::DctMap(const Lattice& lattice)
    : DctMap(lattice, ProductTable::complete(lattice.variables, lattice.half_degree)) {}

template <class T>
void DctMap<T>::apply(VectorIn<T> p, MatrixOut<T> matrix) const {
  Vector<T> moments(table_->moments());
  transform_->moments(p, moments);
  Moments<T>::gather(*table_, moments, matrix);
}

template <class T>
void DctMap<T>::adjoint(MatrixIn<T> s, VectorOut<T> out) const {
  Vector<T> coefficients(table_->moments());
  Moments<T>::scatter(*table_, s, coefficients);
  transform_->values(coefficients, out);
}

template <class T>
void DctMap<T>::evaluate(MatrixIn<T> coefficients, MatrixOut<T> values) const {
  if (dense_) return dense_->evaluate(coefficients, values);
  const std::vector<int>& slots = transform_->slots();
  const Index count = coefficients.cols();
  parallel_ranges(count, kTransformBatch, count * transform_->flops(), [&](Index first, Index last) {
    const auto buffer = transform_->make_buffer();
    for (Index k = first; k < last; ++k) {
      transform_->synthesize(table_->basis(), coefficients.col(k).data(), buffer);
      for (Index u = 0; u < values.rows(); ++u) values(u, k) = buffer.signal()[slots[u]];
    }
  });
}

template <class T>
void DctMap<T>::add_hessian(MatrixIn<T> s, VectorIn<T> scale, MatrixOut<T> sum) const {
  if (dense_) return dense_->add_hessian(s, scale, sum);
  const Index order = dimension();
  Matrix<T> half(order, side());  // W^T s
  evaluate(s, half);
  const int* const slots = transform_->slots().data();
  parallel_ranges(order, kTransformBatch, order * transform_->flops(), [&](Index first, Index last) {
    const auto buffer = transform_->make_buffer();
    const Matrix<T> batch = half.middleRows(first, last - first).transpose();
    for (Index u = first; u < last; ++u) {
      transform_->synthesize(table_->basis(), batch.col(u - first).data(), buffer);
      T* const column = sum.col(u).data();
      const T* const curve = buffer.signal();
      const T weight = scale[u];
      for (Index v = u; v < order; ++v) column[v] += weight * scale[v] * curve[slots[v]] * curve[slots[v]];
    }
  });
}

LISSOS_INSTANTIATE(DctMap);

}  // namespace lissos
