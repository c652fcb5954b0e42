#include "solver/relax/hermitian_space.hpp"

#include <complex>
#include <numbers>
#include <random>
#include <utility>

#include "interp/base/limits.hpp"
#include "interp/base/multi_index.hpp"
#include "interp/linalg/blas.hpp"
#include "interp/linalg/lapack.hpp"
#include "interp/maps/hermitian_map.hpp"
#include "solver/poly/domain.hpp"
#include "solver/poly/evaluator.hpp"
#include "solver/relax/hermitian_basis.hpp"
#include "solver/relax/symmetry.hpp"

namespace lissos {
namespace {

// Terms times points that wide arithmetic evaluates in a few seconds. Each polynomial counts for so many more
// terms.
constexpr double kMostWideProducts = 3e7;
constexpr double kTermsForEvaluation = 30;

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

/// The real and imaginary part of a member of the holomorphic basis.
template <class T>
std::pair<T, T> holomorphic_value(const Monomial& monomial, std::span<const Part> parts,
                                  const double* point) {
  T real = 1, imaginary = 0;
  for (const auto [i, power] : monomial) {
    const T x = point[i];
    if (parts[i] == Part::whole) {
      T before = 1, chebyshev = x;
      for (int k = 1; k < power; ++k) before = std::exchange(chebyshev, 2 * x * chebyshev - before);
      real *= chebyshev;
      imaginary *= chebyshev;
      continue;
    }
    const T y = point[i + 1];
    for (int k = 0; k < power; ++k)
      std::tie(real, imaginary) = std::pair<T, T>(real * x - imaginary * y, real * y + imaginary * x);
  }
  return {real, imaginary};
}

std::vector<HermitianTerm> terms_of_layout(const Layout& layout) {
  const std::vector<Part>& parts = layout.parts;
  std::vector<HermitianTerm> members = hermitian_terms(parts, layout.order);
  std::erase_if(members, [&](const HermitianTerm& term) {
    return layout.has_phase_symmetry && complex_degree(term.left, parts) != complex_degree(term.right, parts);
  });
  return members;
}

HermitianPoints chosen_points(const Layout& layout) {
  const std::vector<Part>& parts = layout.parts;
  HermitianPoints table;
  Matrix<double>&points = table.points, &terms = table.terms, &interpolation = table.interpolation;
  Vector<double>& reach = table.reach;
  const std::vector<HermitianTerm> members = terms_of_layout(layout);
  const Index count = length(members);
  points = polydisc_candidates(parts, count);
  terms.resize(count, points.cols());
  reach.setOnes(count);
  for (Index k = 0; k < count; ++k) {
    poll_limits();
    for (Index u = 0; u < points.cols(); ++u) {
      const auto [a, b] = holomorphic_value<double>(members[k].left, parts, points.col(u).data());
      const auto [c, d] = holomorphic_value<double>(members[k].right, parts, points.col(u).data());
      terms(k, u) = members[k].imaginary ? b * c - a * d : a * c + b * d;
    }
    for (const Monomial* side : {&members[k].left, &members[k].right}) {
      for (const auto [i, power] : *side)
        reach[k] *= parts[i] == Part::real ? std::pow(std::numbers::sqrt2, power) : 1;
    }
  }
  const PivotedQr qr(terms);
  const std::vector<Index> chosen = qr.independent_columns(1e-13);
  if (length(chosen) < count) {
    throw Error(Fault::too_large, "Hermitian polynomials of order " + std::to_string(layout.order) +
                                      " are too ill-conditioned to interpolate; use --complex real");
  }
  points = points(Eigen::indexing::all, chosen).eval();
  terms = terms(Eigen::indexing::all, chosen).eval();
  interpolation = qr.transposed_inverse();
  return table;
}

}  // namespace

std::shared_ptr<const HermitianPoints> HermitianPoints::of(const Layout& layout) {
  // A solve and its judge run on one thread.
  thread_local std::map<std::tuple<std::vector<Part>, int, bool>, std::weak_ptr<const HermitianPoints>>
      living;
  std::erase_if(living, [](const auto& entry) { return entry.second.expired(); });
  const std::tuple shape(layout.parts, layout.order, layout.has_phase_symmetry);
  std::shared_ptr<const HermitianPoints> table = living[shape].lock();
  if (!table) living[shape] = table = std::make_shared<const HermitianPoints>(chosen_points(layout));
  return table;
}

bool has_wide_form(const ScaledProgram& program) {
  double products = 0;
  for (const ScaledSos& sos : program.constraints) {
    if (!has_complex(sos.layout.parts)) continue;
    double terms = 0;
    for (const Affine& entry : sos.p.entries) {
      for (const auto& part : entry) terms += kTermsForEvaluation + length(part.second.terms());
      for (const Layout::Multiple& multiple : sos.layout.multiples)
        terms += kTermsForEvaluation + length(multiple.product.terms());
    }
    products += terms * length(terms_of_layout(sos.layout));
  }
  return products <= kMostWideProducts;
}

template <class T>
HermitianSpace<T>::HermitianSpace(const Layout& layout)
    : parts_(layout.parts),
      order_(layout.order),
      has_phase_symmetry_(layout.has_phase_symmetry),
      table_(HermitianPoints::of(layout)) {}

template <class T>
typename Space<T>::Row HermitianSpace<T>::coordinates(const Polynomial& p) const {
  using Exact = std::conditional_t<std::is_same_v<T, Wide>, Wide, long double>;
  const BasicEvaluator<Exact> evaluate(p);
  typename Space<T>::Row row;
  for (Index u = 0; u < dimension() && !p.is_zero(); ++u) {
    poll_limits();
    const std::vector<typename BasicEvaluator<Exact>::Coordinate> point(points_.col(u).begin(),
                                                                        points_.col(u).end());
    row.emplace_back(u, static_cast<T>(evaluate(point).value));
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
      std::tie(real(k, u), imaginary(k, u)) =
          holomorphic_value<T>(basis[square.basis[k]], parts_, points_.col(u).data());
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
  const Vector<double> coefficients = Blas<double>::product(table_->interpolation, p.template cast<double>());
  const Vector<double> sizes = Blas<double>::product(table_->terms, x.template cast<double>()).cwiseAbs();
  return coefficients.cwiseAbs().dot(sizes[0] > 0 ? table_->reach.cwiseMax(sizes / sizes[0]) : table_->reach);
}

LISSOS_INSTANTIATE(HermitianSpace);

}  // namespace lissos
