#pragma once

#include "interp/maps/dense_map.hpp"
#include "interp/maps/products.hpp"
#include "interp/points/lattice_transform.hpp"

namespace lissos {

/// The interpolant map on a lattice, with W = ST never stored. Lambda(p) is a gather from the Chebyshev
/// moments V p, so Lambda and its adjoint take one DCT each; the explicit Hessian takes L + U.
///
/// Wide's transforms have no vector code, and its matrix products do. So in Wide the map does store W, and
/// forms the Hessian as the dense map does.
template <class T>
class DctMap final : public InterpolantMap<T> {
 public:
  /// The table is of Chebyshev polynomials, of any degree up to the lattice's d.
  DctMap(std::shared_ptr<const LatticeTransform<T>> transform, std::shared_ptr<const ProductTable> table);
  /// The whole basis of the lattice's degree d.
  explicit DctMap(const Lattice& lattice);

  Index dimension() const override { return transform_->points(); }
  Index side() const override { return table_->side(); }
  void apply(VectorIn<T> p, MatrixOut<T> matrix) const override;
  void adjoint(MatrixIn<T> s, VectorOut<T> out) const override;
  void add_hessian(MatrixIn<T> s, VectorIn<T> scale, MatrixOut<T> sum) const override;
  void evaluate(MatrixIn<T> coefficients, MatrixOut<T> values) const override;

 private:
  DctMap(const Lattice& lattice, const std::shared_ptr<const ProductTable>& table);

  std::shared_ptr<const LatticeTransform<T>> transform_;
  std::shared_ptr<const ProductTable> table_;
  std::unique_ptr<const DenseMap<T>> dense_;
};

}  // namespace lissos
