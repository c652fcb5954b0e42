#include "cones/cone.hpp"

#include "interp/linalg/blas.hpp"

namespace lissos {

template <class T>
Vector<T> Barrier<T>::projected_hessian_product(VectorIn<T> d) const {
  Vector<T> dual_variable(cone_.dual_dimension());
  Vector<T> product(cone_.dimension());
  hessian_product(d, dual_variable);
  cone_.project(dual_variable, product);
  return product;
}

template <class T>
void Barrier<T>::add_hessian(VectorIn<T> scale, MatrixOut<T> sum) const {
  const Index order = cone_.dimension();
  for (Index j = 0; j < order; ++j) {
    const Vector<T> column = projected_hessian_product(Vector<T>::Unit(order, j));
    for (Index i = j; i < order; ++i) sum(i, j) += scale[i] * scale[j] * column[i];
  }
}

template <class T>
bool Barrier<T>::solve_hessian(MatrixOut<T> columns) const {
  const Index order = cone_.dimension();
  if (!hessian_factor_) {
    Matrix<T> hessian = Matrix<T>::Zero(order, order);
    add_hessian(Vector<T>::Ones(order), hessian);
    // Near the boundary rounding makes H indefinite; a few units in the diagonal's last place mend that.
    for (const T units : {0, 8, 512}) {
      Matrix<T> factor = hessian;
      factor.diagonal() *= 1 + units * std::numeric_limits<T>::epsilon();
      if (!Blas<T>::cholesky(factor)) continue;
      hessian_factor_ = std::move(factor);
      break;
    }
    if (!hessian_factor_) return false;
  }
  Blas<T>::cholesky_solve(*hessian_factor_, columns);
  return true;
}

template <class T>
bool Barrier<T>::is_central(VectorIn<T> dual_variable, T mu, double width) const {
  Vector<T> lifted(cone_.dual_dimension());
  gradient(lifted);
  lifted += dual_variable / mu;
  Vector<T> offset(cone_.dimension());
  cone_.project(lifted, offset);
  Vector<T> solved = offset;
  return solve_hessian(solved) && abs(offset.dot(solved)) < pow(width * kNeighbourhood, 2);
}

LISSOS_INSTANTIATE(Barrier);

}  // namespace lissos
