#include "solver/sos/relaxation/reduced_space.hpp"

#include "interp/maps/coefficient_map.hpp"
#include "interp/maps/matrix_map.hpp"
#include "solver/poly/domain.hpp"
#include "solver/sos/relaxation/symmetry.hpp"

namespace lissos {
namespace {

// The most moments that are listed in full.
constexpr double kMostListedMoments = 3e5;

}  // namespace

template <class T>
ReducedSpace<T>::ReducedSpace(const Layout& layout)
    : layout_(layout),
      members_(graded_monomials(first_ranks(length(layout.parts)), layout.order)),
      places_(number_orbits(layout.support, layout.symmetries)) {
  for (const auto& entry : places_) dimension_ = std::max<Index>(dimension_, entry.second + 1);
}

template <class T>
std::map<Monomial, int> ReducedSpace<T>::own_places(const Layout::Square& square) const {
  // A weight need not have the symmetries.
  return number_orbits(
      basis_products(layout_.family, picked(members_, square.basis)),
      std::span(layout_.symmetries).first(square.constraint < 0 ? layout_.symmetries.size() : 0));
}

template <class T>
typename Space<T>::Row ReducedSpace<T>::coordinates(const Polynomial& p) const {
  typename Space<T>::Row row;
  for (const auto& [term, coefficient] : p.terms())
    row.emplace_back(places_.at(term), nearest<T>(coefficient));
  return row;
}

template <class T>
MapPointer<T> ReducedSpace<T>::map(const Layout::Square& square, int m) {
  const std::vector<Monomial> basis = picked(members_, square.basis);
  std::map<Monomial, int> own = own_places(square);
  std::vector<T> interior;
  for (const auto& [term, place] : own) {
    if (place >= length(interior)) interior.resize(place + 1);
    T& moment = interior[place] = 1;
    for (const Factor factor : term)
      moment *= CoefficientMap<T>::arcsine_moment(layout_.family, factor.power);
  }
  const auto table = std::make_shared<const ProductTable>(
      length(basis), length(interior), layout_.family, [&](Index i, Index j) {
        std::vector<int> ranks;
        for (const Monomial& term : product_terms(layout_.family, basis[i], basis[j]))
          ranks.push_back(own[term]);
        return ranks;
      });
  MapPointer<T> scalar =
      std::make_shared<CoefficientMap<T>>(table, Eigen::Map<Vector<T>>(interior.data(), length(interior)));
  if (m == 1) return scalar;
  return std::make_shared<MatrixMap<T>>(scalar, m);
}

template <class T>
Triplets<T> ReducedSpace<T>::localizer(const Polynomial& g, const Layout::Square& square,
                                       Index /*rows*/) const {
  Triplets<T> entries;
  std::set<int> done;
  for (const auto& [product, row] : own_places(square)) {
    if (!done.insert(row).second) continue;
    for (const auto& [shift, coefficient] : g.terms()) {
      const std::vector<Monomial> terms = product_terms(layout_.family, product, shift);
      for (const Monomial& term : terms)
        entries.emplace_back(row, places_.at(term), nearest<T>(coefficient) / T(length(terms)));
    }
  }
  return entries;
}

template <class T>
ChebyshevMoments ReducedSpace<T>::moments(VectorIn<T> x) const {
  const int n = static_cast<int>(layout_.parts.size());
  int order = layout_.order;
  if (!layout_.has_all_moments || count_multi_indices(n, 2 * order) > kMostListedMoments)
    order = std::min(order, 1);
  ChebyshevMoments moments{n, order,
                           Vector<double>::Zero(static_cast<Index>(count_multi_indices(n, 2 * order)))};
  for (const auto& [term, place] : places_) {
    if (degree_of(term) <= 2 * order) moments.values[graded_rank(term, n)] = static_cast<double>(x[place]);
  }
  return moments;
}

template <class T>
T ReducedSpace<T>::residual_bound(VectorIn<T> p, VectorIn<T> x) const {
  return weighted_residual<T>(p, x.cwiseAbs());
}

LISSOS_INSTANTIATE(ReducedSpace);

}  // namespace lissos
