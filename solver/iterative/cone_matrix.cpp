#include "solver/iterative/cone_matrix.hpp"

#include "cones/dual_sos.hpp"
#include "cones/semidefinite.hpp"

namespace lissos {
namespace {

const DualSosCone<double>* as_sos(const Cone<double>& cone) {
  return dynamic_cast<const DualSosCone<double>*>(&cone);
}

const SemidefiniteCone<double>* as_semidefinite(const Cone<double>& cone) {
  const auto* own = dynamic_cast<const SemidefiniteCone<double>*>(&cone);
  return own != nullptr && own->side() == own->barrier_parameter() ? own : nullptr;
}

}  // namespace

bool ConeMatrix::exists_for(const Cone<double>& cone) {
  return as_sos(cone) != nullptr || as_semidefinite(cone) != nullptr;
}

Matrix<double> ConeMatrix::of(VectorIn<double> x) const {
  Matrix<double> matrix(side(), side());
  if (const auto* sos = as_sos(cone_)) {
    sos->map().apply(x, matrix);
  } else {
    as_semidefinite(cone_)->for_each_cell(
        [&](Index k, Index i, Index j, double weight) { matrix(i, j) = matrix(j, i) = weight * x[k]; });
  }
  return matrix;
}

Vector<double> ConeMatrix::adjoint(const Matrix<double>& matrix) const {
  Vector<double> x(cone_.dimension());
  if (const auto* sos = as_sos(cone_)) {
    sos->map().adjoint(matrix, x);
  } else {
    as_semidefinite(cone_)->for_each_cell(
        [&](Index k, Index i, Index j, double weight) { x[k] = (i == j ? 1 : 2) * weight * matrix(i, j); });
  }
  return x;
}

Matrix<double> ConeMatrix::of_dual_variable(VectorIn<double> variable) const {
  return as_sos(cone_) != nullptr ? Matrix<double>(variable.reshaped(side(), side())) : of(variable);
}

Vector<double> ConeMatrix::dual_variable(const Matrix<double>& matrix) const {
  return as_sos(cone_) != nullptr ? Vector<double>(matrix.reshaped()) : adjoint(matrix);
}

}  // namespace lissos
