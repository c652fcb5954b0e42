#include "solver/conic/sos_cones.hpp"

#include <fmt/format.h>

#include <complex>

#include "cones/dual_sos.hpp"
#include "cones/weighted_sos.hpp"
#include "interp/linalg/lapack.hpp"
#include "interp/maps/dct_map.hpp"
#include "interp/maps/dense_map.hpp"
#include "interp/maps/hermitian_map.hpp"
#include "interp/maps/matrix_map.hpp"
#include "solver/ipm/ipm.hpp"
#include "solver/newton/backends.hpp"

namespace lissos {
namespace {

// A Vandermonde matrix with unit columns is singular, for a solver in double, below this distance.
constexpr double kDependentPoint = 1e-12;

/// Chebyshev polynomials (rows) of the box that bounds the points (columns).
template <class T>
Matrix<T> chebyshev_at_points(const Matrix<double>& points, int degree) {
  const MultiIndexSet terms(static_cast<int>(points.rows()), degree);
  Matrix<T> values = Matrix<T>::Ones(terms.size(), points.cols());
  std::vector<T> powers(degree + 2, 1);
  for (Index i = 0; i < points.rows(); ++i) {
    const T low = points.row(i).minCoeff();
    const T high = points.row(i).maxCoeff();
    for (Index u = 0; u < points.cols(); ++u) {
      powers[1] = high > low ? T((2 * T(points(i, u)) - low - high) / (high - low)) : T(0);
      for (int k = 2; k <= degree; ++k) powers[k] = 2 * powers[1] * powers[k - 1] - powers[k - 2];
      for (Index k = 0; k < terms.size(); ++k) values(k, u) *= powers[terms[k][i]];
    }
  }
  return values;
}

/// The real and imaginary parts of the monomials (rows) at complex points (columns).
template <class T>
std::pair<Matrix<T>, Matrix<T>> monomials_at_points(const Matrix<double>& points, int degree) {
  const MultiIndexSet terms(static_cast<int>(points.rows() / 2), degree);
  Matrix<T> real = Matrix<T>::Ones(terms.size(), points.cols());
  Matrix<T> imaginary = Matrix<T>::Zero(terms.size(), points.cols());
  for (Index u = 0; u < points.cols(); ++u) {
    for (Index k = 0; k < terms.size(); ++k) {
      for (int i = 0; i < terms.variables(); ++i) {
        for (int power = 0; power < terms[k][i]; ++power) {
          const T before = real(k, u);
          real(k, u) = before * points(2 * i, u) - imaginary(k, u) * points(2 * i + 1, u);
          imaginary(k, u) = before * points(2 * i + 1, u) + imaginary(k, u) * points(2 * i, u);
        }
      }
    }
  }
  return {std::move(real), std::move(imaginary)};
}

/// A basis of all the cone's polynomials (rows) at the user's points (columns).
Matrix<double> vandermonde_of(const SosConeSpec& spec) {
  if (spec.kind != SosKind::hermitian) return chebyshev_at_points<double>(spec.points, 2 * spec.half_degree);
  const auto [real, imaginary] = monomials_at_points<double>(spec.points, spec.half_degree);
  const Index side = real.rows();
  Matrix<double> values(side * side, spec.count());
  for (Index u = 0; u < values.cols(); ++u) {
    for (Index k = 0; k < values.rows(); ++k) {
      const Index i = k / side;
      const Index j = k % side;
      const auto product =
          std::complex(real(i, u), imaginary(i, u)) * std::complex(real(j, u), -imaginary(j, u));
      values(k, u) = i <= j ? product.real() : product.imag();
    }
  }
  return values;
}

/// The weights with their maps: scalar ones, or for Hermitian polynomials those of m x m matrices.
template <class T>
std::vector<typename WeightedSos<T>::Term> weighted_terms(const SosConeSpec& spec, Index m) {
  const auto terms = std::make_shared<const MultiIndexSet>(spec.variables, 2 * spec.half_degree);
  const auto transform =
      spec.lattice ? std::make_shared<const LatticeTransform<T>>(*spec.lattice, *terms) : nullptr;
  const auto map_of = [&](int degree) -> MapPointer<T> {
    if (transform) {
      return std::make_shared<DctMap<T>>(
          transform, std::make_shared<const ProductTable>(terms, first_ranks(terms->size_up_to(degree)),
                                                          Family::chebyshev));
    }
    if (spec.kind != SosKind::hermitian)
      return std::make_shared<DenseMap<T>>(chebyshev_at_points<T>(spec.points, degree));
    auto [real, imaginary] = monomials_at_points<T>(spec.points, degree);
    return std::make_shared<HermitianMap<T>>(std::move(real), std::move(imaginary), m);
  };
  std::vector<typename WeightedSos<T>::Term> result = {
      {Vector<T>::Ones(spec.count()), map_of(spec.half_degree)}};
  for (const auto& [values, degree] : spec.weights)
    result.push_back({values.template cast<T>(), map_of(degree)});
  return result;
}

/// Maximizes t over the p of sum 1 for which each Lambda_k(g_k p - t / U) is semidefinite. With t > 0, every
/// term is definite at p, however negative the weights are at some points.
Vector<double> deepest_moments(const std::vector<WeightedSos<double>::Term>& terms,
                               const Observer& observer) {
  const Index count = terms[0].weight.size();
  ConicProblem<double> problem;
  Triplets<double> a, g;
  for (Index u = 0; u < count; ++u) a.emplace_back(0, u, 1);
  for (const auto& [weight, map] : terms) {
    const Index first = count * length(problem.cones);
    const double size = std::max(weight.cwiseAbs().maxCoeff(), std::numeric_limits<double>::min());
    for (Index u = 0; u < count; ++u) {
      g.emplace_back(first + u, u, -weight[u] / size);
      g.emplace_back(first + u, count, 1.0 / count);
    }
    problem.cones.push_back({std::make_shared<DualSosCone<double>>(map), false});
  }
  problem.c = -Vector<double>::Unit(count + 1, count);
  problem.a = sparse_from(1, count + 1, a);
  problem.b = Vector<double>::Ones(1);
  problem.g = sparse_from(count * length(terms), count + 1, g);
  problem.h = Vector<double>::Zero(problem.g.rows());
  Settings<double> settings;
  settings.tolerance = 1e-11;
  settings.proceed = [&observer](const Progress& p) {
    observer.throw_if_stopped();
    // Half the greatest depth is enough, and better centred than the optimum.
    return std::max(p.primal_residual, p.gap) > -p.primal_objective / 10;
  };
  return InteriorPoint<double>::solve(problem, *Backends<double>::direct(problem), settings).x.head(count);
}

}  // namespace

void prepare_sos_cone(SosConeSpec& spec, const Observer& observer) {
  if (!spec.lattice) {
    Matrix<double> vandermonde = vandermonde_of(spec);
    for (Index u = 0; u < vandermonde.cols(); ++u) vandermonde.col(u).normalize();
    const Index rank =
        vandermonde.allFinite() ? length(independent_columns(vandermonde, kDependentPoint)) : 0;
    if (rank < spec.count()) {
      throw Error(Fault::argument,
                  fmt::format("the points do not determine the polynomials: only {} of the {} are "
                              "independent in double precision",
                              rank, spec.count()));
    }
  }
  const auto terms = weighted_terms<double>(spec, 1);
  const auto is_interior = [&] {
    return WeightedSos<double>::matrix(terms, spec.moments)->evaluate(spec.moments) != nullptr;
  };
  spec.moments = Vector<double>::Constant(spec.count(), 1.0 / spec.count());
  const bool positive =
      std::ranges::all_of(terms, [](const auto& term) { return term.weight.minCoeff() >= 0; });
  if (positive && is_interior()) return;
  spec.moments = deepest_moments(terms, observer);
  if (!is_interior())
    throw Error(Fault::argument,
                "the set where all weights are positive is empty, or too small for these points");
}

template <class T>
ConePointer<T> dual_sos_cone(const SosConeSpec& spec, Index m) {
  auto terms = weighted_terms<T>(spec, m);
  const Vector<T> moments = spec.moments.cast<T>();
  if (spec.kind == SosKind::two_norm) return WeightedSos<T>::two_norm(terms, moments, m);
  if (spec.kind == SosKind::one_norm) return WeightedSos<T>::one_norm(terms, moments, m);
  for (auto& term : terms) {
    if (spec.kind == SosKind::matrix && m > 1) term.map = std::make_shared<MatrixMap<T>>(term.map, m);
  }
  return WeightedSos<T>::matrix(terms, moments);
}

template ConePointer<double> dual_sos_cone(const SosConeSpec&, Index);
template ConePointer<Extended> dual_sos_cone(const SosConeSpec&, Index);
template ConePointer<Wide> dual_sos_cone(const SosConeSpec&, Index);

}  // namespace lissos
