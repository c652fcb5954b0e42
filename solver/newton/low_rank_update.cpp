#include "solver/newton/low_rank_update.hpp"

#include "interp/linalg/blas.hpp"

namespace lissos {

template <class T>
bool LowRankUpdate<T>::factor(Matrix<T> columns, Vector<T> signs,
                              const std::function<void(VectorOut<T>)>& solve) {
  solved_ = columns_ = std::move(columns);
  signs_ = std::move(signs);
  for (Index j = 0; j < solved_.cols(); ++j) solve(solved_.col(j));
  Matrix<T>& sum = capacitance_.matrix() = signs_.asDiagonal();
  Kernels<T>::multiply(1, columns_, Op::transposed, solved_, Op::plain, 1, sum);
  return sum.allFinite() && capacitance_.factor();
}

template <class T>
void LowRankUpdate<T>::correct(VectorOut<T> x) const {
  // With t = S U^T x as further unknowns, a second pass takes out what rounding has left in their equations.
  // The caller would magnify that by the size of U.
  Vector<T> t = Vector<T>::Zero(signs_.size());
  for (int pass = 0; pass < 2; ++pass) {
    Vector<T> change = signs_.cwiseProduct(t);
    Kernels<T>::multiply(1, columns_, Op::transposed, x, Op::plain, -1, change);
    capacitance_.solve(change);
    Kernels<T>::multiply(-1, solved_, Op::plain, change, Op::plain, 1, x);
    t += change;
  }
}

LISSOS_INSTANTIATE(LowRankUpdate);

}  // namespace lissos
