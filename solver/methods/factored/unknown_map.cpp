#include "solver/methods/factored/unknown_map.hpp"

#include <algorithm>

#include "interp/base/limits.hpp"
#include "interp/base/multi_index.hpp"
#include "interp/linalg/blas.hpp"
#include "solver/methods/factored/square_map.hpp"

namespace lissos {
namespace {

// The product of the factors and the inner expressions is formed in panels that stay in the cache.
constexpr Index kProductPanel = 32;

Index place_among(const std::vector<Monomial>& sorted, const Monomial& monomial) {
  return std::ranges::lower_bound(sorted, monomial) - sorted.begin();
}

}  // namespace

void UnknownMap::add(const Affine& p, std::span<const HeldProduct> held, int variables, Index first_term) {
  const std::vector<Monomial> one(1);
  for (const auto& [unknown, part] : p)
    append_multiples(part, one, variables, first_term, unknown + 1, entries_);
  if (held.empty()) return;

  std::set<Monomial> of_factors, of_inner;
  int last_unknown = kNoUnknown;
  for (const auto& [factor, inner] : held) {
    for (const auto& term : factor.terms()) of_factors.insert(term.first);
    for (const auto& [unknown, part] : inner) {
      last_unknown = std::max(last_unknown, unknown);
      for (const auto& term : part.terms()) of_inner.insert(term.first);
    }
  }
  const std::vector rows(of_factors.begin(), of_factors.end()), columns(of_inner.begin(), of_inner.end());
  Products& own = products_.emplace_back();
  own.factors.setZero(length(rows), length(held));
  Triplets<double> entries;
  for (Index k = 0; k < length(held); ++k) {
    poll_limits();
    for (const auto& [term, value] : held[k].factor.terms())
      own.factors(place_among(rows, term), k) = nearest<double>(value);
    for (const auto& [unknown, part] : held[k].inner) {
      for (const auto& [term, value] : part.terms())
        entries.emplace_back(k * length(columns) + place_among(columns, term), unknown + 1,
                             nearest<double>(value));
    }
  }
  own.inner = sparse_from(length(held) * length(columns), last_unknown + 2, entries);
  // A product past the polynomial's degree comes from different summands, so its cell is 0.
  int degree = 0;
  for (const auto& [factor, inner] : held) {
    for (const int own_degree = factor.degree(); const auto& part : inner)
      degree = std::max(degree, own_degree + part.second.degree());
  }
  const auto terms = static_cast<int>(count_multi_indices(variables, degree));
  own.places = product_ranks(rows, columns, variables);
  own.places = (own.places.array() < terms).select(own.places, 0).array() + static_cast<int>(first_term);
}

void UnknownMap::finish(Index terms, Index columns) {
  plain_ = sparse_from(terms, columns, std::exchange(entries_, {}));
}

void UnknownMap::apply(const Vector<double>& u, Vector<double>& sum) const {
  sum.noalias() += plain_ * u;
  for (const auto& [factors, inner, places] : products_) {
    const Vector<double> values = inner * u.head(inner.cols());
    const Eigen::Map<const Matrix<double>> by_factor(values.data(), places.cols(), factors.cols());
    Matrix<double> panel(places.rows(), kProductPanel);
    for (Index first = 0; first < places.cols(); first += kProductPanel) {
      const Index count = std::min(kProductPanel, places.cols() - first);
      Kernels<double>::multiply(1, factors, Op::plain, by_factor.middleRows(first, count), Op::transposed, 0,
                                panel.leftCols(count));
      const int* const own = &places(0, first);
      for (Index k = 0; k < count * places.rows(); ++k) sum[own[k]] += panel(k);
    }
  }
}

Vector<double> UnknownMap::adjoint(const Vector<double>& y) const {
  Vector<double> u = plain_.transpose() * y;
  for (const auto& [factors, inner, places] : products_) {
    Matrix<double> by_factor(places.cols(), factors.cols()), panel(places.rows(), kProductPanel);
    for (Index first = 0; first < places.cols(); first += kProductPanel) {
      const Index count = std::min(kProductPanel, places.cols() - first);
      const int* const own = &places(0, first);
      for (Index k = 0; k < count * places.rows(); ++k) panel(k) = y[own[k]];
      Kernels<double>::multiply(1, panel.leftCols(count), Op::transposed, factors, Op::plain, 0,
                                by_factor.middleRows(first, count));
    }
    u.head(inner.cols()) += inner.transpose() * by_factor.reshaped();
  }
  return u;
}

UnknownMap UnknownMap::absolute() const {
  UnknownMap result;
  result.plain_ = plain_.cwiseAbs();
  for (const auto& [factors, inner, places] : products_)
    result.products_.push_back({factors.cwiseAbs(), inner.cwiseAbs(), places});
  return result;
}

double UnknownMap::roundings() const {
  // Each number is rounded twice on its way to double, and each product once.
  Index count = plain_.cols() + 16;
  for (const Products& own : products_) count += own.factors.cols() + own.places.rows();
  return static_cast<double>(count);
}

}  // namespace lissos
