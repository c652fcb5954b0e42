#pragma once

#include "cones/exponential.hpp"
#include "cones/orthant.hpp"
#include "cones/power.hpp"
#include "cones/second_order.hpp"
#include "cones/semidefinite.hpp"
#include "cones/weighted_sos.hpp"
#include "interp/maps/dense_map.hpp"
#include "interp/maps/matrix_map.hpp"
#include "solver/ipm/conic_problem.hpp"

namespace lissos::test {

/// The terms 1 and 1 - t^2 for polynomials of degree 2d on [-1, 1], at the Chebyshev points.
template <class T = double>
std::vector<typename WeightedSos<T>::Term> interval_terms(Index d) {
  const Index size = 2 * d + 1;
  Matrix<T> basis(d + 1, size);
  Vector<T> weight(size);
  for (Index u = 0; u < size; ++u) {
    const double angle = M_PI * (u + 0.5) / size;
    weight[u] = std::pow(std::sin(angle), 2);
    for (Index k = 0; k <= d; ++k) basis(k, u) = std::cos(k * angle);
  }
  return {{Vector<T>::Ones(size), std::make_shared<DenseMap<T>>(basis)},
          {weight, std::make_shared<DenseMap<T>>(basis.topRows(d))}};
}

/// One or two cones of every kind.
inline std::vector<ConePointer<double>> sample_cones() {
  const Vector<double> moments = Vector<double>::Constant(5, 0.2);
  auto matrix_terms = interval_terms(2);
  for (auto& term : matrix_terms) term.map = std::make_shared<MatrixMap<double>>(term.map, 2);
  return {std::make_shared<Orthant<double>>(3),
          std::make_shared<SecondOrderCone<double>>(1),
          std::make_shared<SecondOrderCone<double>>(5),
          std::make_shared<SecondOrderCone<double>>(2, true),
          std::make_shared<SecondOrderCone<double>>(6, true),
          std::make_shared<ExponentialCone<double>>(),
          std::make_shared<PowerCone<double>>(std::vector<double>{1, 3}, 3),
          std::make_shared<PowerCone<double>>(std::vector<double>{0.2, 1, 2.5}, 6),
          std::make_shared<PowerCone<double>>(std::vector<double>{2}, 3),
          std::make_shared<SemidefiniteCone<double>>(1),
          std::make_shared<SemidefiniteCone<double>>(5),
          std::make_shared<SemidefiniteCone<double>>(3, true),
          WeightedSos<double>::matrix(interval_terms(2), moments),
          WeightedSos<double>::matrix(matrix_terms, moments),
          WeightedSos<double>::two_norm(interval_terms(2), moments, 3),
          WeightedSos<double>::one_norm(interval_terms(2), moments, 3)};
}

}  // namespace lissos::test
