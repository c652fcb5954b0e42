#include "solver/sos/relaxation/hermitian_space.hpp"

#include <numbers>
#include <random>

#include "interp/base/multi_index.hpp"
#include "interp/linalg/blas.hpp"
#include "interp/linalg/lapack.hpp"
#include "interp/maps/hermitian_map.hpp"
#include "solver/poly/evaluator.hpp"
#include "solver/sos/relaxation/hermitian_basis.hpp"
#include "solver/sos/relaxation/symmetry.hpp"

namespace lissos {
namespace {

/// Twice as many points as needed, and a few more. Real coordinates, and the squared moduli of complex ones,
/// follow the arcsine law, under which polynomials in them are well conditioned.
Matrix<double> polydisc_candidates(std::span<const Part> parts, Index needed) {
  std::mt19937_64 random(1);
  const auto angle = [&random] {
    return std::ldexp(static_cast<double>(random() >> 11), -52) * std::numbers::pi;
  };
  Matrix<double> points(length(parts), 2 * needed + 20);
  for (Index u = 0; u < points.cols(); ++u) {
    for (Index i = 0; i < points.rows(); ++i) {
      if (parts[i] == Part::imaginary) continue;
      points(i, u) = std::cos(angle());
      if (parts[i] == Part::whole) continue;
      const std::complex<double> z = std::polar(std::abs(points(i, u)), angle());
      points(i, u) = z.real();
      points(i + 1, u) = z.imag();
    }
  }
  return points;
}

}  // namespace

template <class T>
HermitianSpace<T>::HermitianSpace(const Layout& layout)
    : parts_(layout.parts), order_(layout.order), has_phase_symmetry_(layout.has_phase_symmetry) {
  std::vector<HermitianTerm> terms = hermitian_terms(parts_, order_);
  std::erase_if(terms, [this](const HermitianTerm& term) {
    return has_phase_symmetry_ && complex_degree(term.left, parts_) != complex_degree(term.right, parts_);
  });
  const Index count = length(terms);
  points_ = polydisc_candidates(parts_, count);
  terms_.resize(count, points_.cols());
  reach_.setOnes(count);
  for (Index k = 0; k < count; ++k) {
    for (Index u = 0; u < points_.cols(); ++u) {
      const std::complex<T> value = basis_value(terms[k].left, u) * std::conj(basis_value(terms[k].right, u));
      terms_(k, u) = static_cast<double>(terms[k].imaginary ? value.imag() : value.real());
    }
    for (const Monomial* side : {&terms[k].left, &terms[k].right}) {
      for (const auto [i, power] : *side)
        reach_[k] *= parts_[i] == Part::real ? std::pow(std::numbers::sqrt2, power) : 1;
    }
  }
  const std::vector<Index> chosen = independent_columns(terms_, 1e-13);
  if (length(chosen) < count) {
    throw Error(Fault::too_large, "Hermitian polynomials of order " + std::to_string(order_) +
                                      " are too ill-conditioned to interpolate; use --complex real");
  }
  points_ = points_(Eigen::all, chosen).eval();
  terms_ = terms_(Eigen::all, chosen).eval();
  interpolation_ = least_squares(terms_.transpose(), Matrix<double>::Identity(count, count), 1e-16);
}

template <class T>
std::complex<T> HermitianSpace<T>::basis_value(const Monomial& monomial, Index u) const {
  std::complex<T> value = 1;
  for (const auto [i, power] : monomial) {
    if (parts_[i] == Part::whole) value *= std::cos(power * std::acos(T{points_(i, u)}));
    for (int k = 0; k < power && parts_[i] == Part::real; ++k)
      value *= std::complex<T>(points_(i, u), points_(i + 1, u));
  }
  return value;
}

template <class T>
typename Space<T>::Row HermitianSpace<T>::coordinates(const Polynomial& p) const {
  const Evaluator evaluate(p);
  typename Space<T>::Row row;
  for (Index u = 0; u < dimension() && !p.is_zero(); ++u) {
    row.emplace_back(u, static_cast<T>(evaluate({points_.col(u).data(), parts_.size()}).value));
  }
  return row;
}

template <class T>
MapPointer<T> HermitianSpace<T>::map(const Layout::Square& square, int m) {
  const std::vector<Monomial> basis = holomorphic_basis(parts_, square.degree);
  Matrix<T> real(length(square.basis), dimension());
  Matrix<T> imaginary = real;
  for (Index u = 0; u < dimension(); ++u) {
    for (Index k = 0; k < real.rows(); ++k) {
      const std::complex<T> value = basis_value(basis[square.basis[k]], u);
      real(k, u) = value.real();
      imaginary(k, u) = value.imag();
    }
  }
  return std::make_shared<HermitianMap<T>>(real, imaginary, m);
}

template <class T>
ChebyshevMoments HermitianSpace<T>::moments(VectorIn<T> x) const {
  const Index n = points_.rows();
  const Vector<double> weights = x.template cast<double>();
  const double mass = weights.sum();
  Vector<double> mean = Blas<double>::product(points_, weights) / mass;
  for (Index i = 0; i < n && has_phase_symmetry_; ++i) mean[i] *= parts_[i] == Part::whole ? 1 : 0;
  const Matrix<double> centred = points_.colwise() - mean;
  const Matrix<double> raw = Blas<double>::product(centred * weights.asDiagonal(), centred.transpose());
  const auto covariance = [&](Index i, Index j) {
    const int real = int{parts_[i] == Part::whole} + int{parts_[j] == Part::whole};
    if (real == 1 && has_phase_symmetry_) return 0.0;
    if (real > 0 || (order_ > 1 && !has_phase_symmetry_)) return raw(i, j);
    // Turning every z by a quarter keeps the Hermitian part and negates the other.
    const auto mate = [this](Index k) { return parts_[k] == Part::real ? k + 1 : k - 1; };
    return (raw(i, j) + (parts_[i] == parts_[j] ? 1 : -1) * raw(mate(i), mate(j))) / 2;
  };
  ChebyshevMoments moments{static_cast<int>(n), 1, Vector<double>((n + 1) * (n + 2) / 2)};
  moments.values.head(n + 1) << mass, mass * mean;
  for (Index i = 0, rank = n + 1; i < n; ++i) {
    for (Index j = i; j < n; ++j) {
      const double product = covariance(i, j) + mass * mean[i] * mean[j];
      moments.values[rank++] = i == j ? 2 * product - mass : product;
    }
  }
  return moments;
}

template <class T>
T HermitianSpace<T>::residual_bound(VectorIn<T> p, VectorIn<T> x) const {
  const Vector<double> coefficients = Blas<double>::product(interpolation_, p.template cast<double>());
  const Vector<double> sizes = Blas<double>::product(terms_, x.template cast<double>()).cwiseAbs();
  return coefficients.cwiseAbs().dot(sizes[0] > 0 ? reach_.cwiseMax(sizes / sizes[0]) : reach_);
}

// Its interpolation is in double, so wide arithmetic takes real squares instead.
template class HermitianSpace<double>;
template class HermitianSpace<Extended>;

}  // namespace lissos
