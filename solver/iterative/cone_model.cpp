#include "solver/iterative/cone_model.hpp"

#include "cones/dual_sos.hpp"
#include "cones/semidefinite.hpp"
#include "interp/linalg/blas.hpp"

namespace lissos {
namespace {

// This is added to the unit diagonal of S. Few moment matrices point along its least eigenvectors, so their
// true inverses would mislead the preconditioner more than help it.
constexpr double kRaisedEigenvalue = 0.4;

const DualSosCone<double>* as_sos(const Cone<double>& cone) {
  return dynamic_cast<const DualSosCone<double>*>(&cone);
}

const SemidefiniteCone<double>* as_semidefinite(const Cone<double>& cone) {
  const auto* own = dynamic_cast<const SemidefiniteCone<double>*>(&cone);
  return own != nullptr && own->side() == own->barrier_parameter() ? own : nullptr;
}

}  // namespace

bool ConeModel::exists_for(const Cone<double>& cone) {
  return cone.separable() || as_sos(cone) != nullptr || as_semidefinite(cone) != nullptr;
}

ConeModel::ConeModel(const Barrier<double>& barrier, double weight) : cone_(barrier.cone()) {
  const Vector<double> ones = Vector<double>::Ones(cone_.dimension());
  if (cone_.separable()) {
    diagonal_ = weight * barrier.projected_hessian_product(ones);
    return;
  }
  const auto side = static_cast<Index>(cone_.barrier_parameter());
  Vector<double> gradient(cone_.dual_dimension());
  barrier.gradient(gradient);
  Matrix<double> s(side, side);
  if (as_sos(cone_) != nullptr) {
    s = gradient.reshaped(side, side);
  } else {
    to_matrix(gradient, s);
  }
  s *= -sqrt(weight);
  scale_ = s.diagonal().cwiseSqrt();
  s = scale_.cwiseInverse().asDiagonal() * s * scale_.cwiseInverse().asDiagonal();
  s.diagonal().array() += kRaisedEigenvalue;
  if (!Blas<double>::cholesky(s)) s.setIdentity();
  inverse_ = Blas<double>::cholesky_inverse(s).cast<float>();

  to_matrix(ones, s);
  diagonal_ = from_matrix(scale_.cwiseAbs2().asDiagonal() * s * scale_.cwiseAbs2().asDiagonal()).cwiseAbs();
}

void ConeModel::to_matrix(VectorIn<double> x, Matrix<double>& matrix) const {
  if (const auto* sos = as_sos(cone_)) return sos->map().apply(x, matrix);
  as_semidefinite(cone_)->for_each_cell(
      [&](Index k, Index i, Index j, double weight) { matrix(i, j) = matrix(j, i) = weight * x[k]; });
}

Vector<double> ConeModel::from_matrix(const Matrix<double>& matrix) const {
  Vector<double> x(cone_.dimension());
  if (const auto* sos = as_sos(cone_)) {
    sos->map().adjoint(matrix, x);
  } else {
    as_semidefinite(cone_)->for_each_cell(
        [&](Index k, Index i, Index j, double weight) { x[k] = (i == j ? 1 : 2) * weight * matrix(i, j); });
  }
  return x;
}

Vector<double> ConeModel::inverse_product(const Vector<double>& x) const {
  if (scale_.size() == 0) return diagonal_.cwiseProduct(x);
  const Index side = scale_.size();
  Matrix<double> matrix(side, side);
  to_matrix(x, matrix);
  matrix = scale_.asDiagonal() * matrix * scale_.asDiagonal();
  const double size = matrix.norm();
  if (size == 0) return Vector<double>::Zero(x.size());
  matrix = scale_.asDiagonal() * lower_congruence(inverse_, (matrix / size).cast<float>()).cast<double>() *
           scale_.asDiagonal();
  Blas<double>::mirror_lower(matrix);
  return size * from_matrix(matrix);
}

}  // namespace lissos
