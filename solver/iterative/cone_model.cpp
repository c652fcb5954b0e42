#include "solver/iterative/cone_model.hpp"

#include "interp/linalg/blas.hpp"
#include "solver/iterative/cone_matrix.hpp"

namespace lissos {
namespace {

// This is added to the unit diagonal of S. Few moment matrices point along its least eigenvectors, so their
// true inverses would mislead the preconditioner more than help it.
constexpr double kRaisedEigenvalue = 0.4;

}  // namespace

bool ConeModel::exists_for(const Cone<double>& cone) {
  return cone.separable() || ConeMatrix::exists_for(cone);
}

ConeModel::ConeModel(const Barrier<double>& barrier, double weight) : cone_(barrier.cone()) {
  const Vector<double> ones = Vector<double>::Ones(cone_.dimension());
  if (cone_.separable()) {
    diagonal_ = weight * barrier.projected_hessian_product(ones);
    return;
  }
  const ConeMatrix map(cone_);
  Vector<double> gradient(cone_.dual_dimension());
  barrier.gradient(gradient);
  Matrix<double> s = map.of_dual_variable(gradient);
  s *= -sqrt(weight);
  scale_ = s.diagonal().cwiseSqrt();
  s = scale_.cwiseInverse().asDiagonal() * s * scale_.cwiseInverse().asDiagonal();
  s.diagonal().array() += kRaisedEigenvalue;
  if (!Blas<double>::cholesky(s)) s.setIdentity();
  inverse_ = Blas<double>::cholesky_inverse(s).cast<float>();

  diagonal_ = map.adjoint(scale_.cwiseAbs2().asDiagonal() * map.of(ones) * scale_.cwiseAbs2().asDiagonal())
                  .cwiseAbs();
}

Vector<double> ConeModel::inverse_product(const Vector<double>& x) const {
  if (scale_.size() == 0) return diagonal_.cwiseProduct(x);
  const ConeMatrix map(cone_);
  Matrix<double> matrix = scale_.asDiagonal() * map.of(x) * scale_.asDiagonal();
  const double size = matrix.norm();
  if (size == 0) return Vector<double>::Zero(x.size());
  matrix = scale_.asDiagonal() * lower_congruence(inverse_, (matrix / size).cast<float>()).cast<double>() *
           scale_.asDiagonal();
  Blas<double>::mirror_lower(matrix);
  return size * map.adjoint(matrix);
}

}  // namespace lissos
