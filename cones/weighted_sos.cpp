#include "cones/weighted_sos.hpp"

#include "cones/dual_sos.hpp"
#include "interp/maps/matrix_map.hpp"

namespace lissos {
namespace {

template <class T>
ConePointer<T> intersect_terms(const char* name, const std::vector<typename WeightedSos<T>::Term>& terms,
                               const Vector<T>& moments) {
  // A map's own interior point shows which blocks lie on the diagonal.
  Vector<T> point = terms.front().map->interior_point();
  for (Index i = 0; i < point.size(); ++i) point[i] = point[i] == 0 ? 0 : moments[i % moments.size()];
  std::vector<typename Intersection<T>::Part> parts;
  for (const auto& [weight, map] : terms) {
    Vector<T> scale(point.size());
    for (Index i = 0; i < scale.size(); ++i) scale[i] = weight[i % weight.size()];
    parts.push_back({std::make_shared<DualSosCone<T>>(map), std::move(scale), {{0, 1}}});
  }
  return std::make_shared<Intersection<T>>(name, std::move(parts), std::move(point));
}

}  // namespace

template <class T>
ConePointer<T> WeightedSos<T>::matrix(const std::vector<Term>& terms, const Vector<T>& moments) {
  return intersect_terms<T>("dual weighted SOS", terms, moments);
}

template <class T>
ConePointer<T> WeightedSos<T>::two_norm(const std::vector<Term>& terms, const Vector<T>& moments, Index m) {
  std::vector<Term> arrows = terms;
  for (Term& term : arrows) term.map = std::make_shared<BlockMap<T>>(term.map, BlockPattern<T>::arrow(m));
  return intersect_terms<T>("dual SOS l2-norm", arrows, moments);
}

template <class T>
ConePointer<T> WeightedSos<T>::one_norm(const std::vector<Term>& terms, const Vector<T>& moments, Index m) {
  const Index size = moments.size();
  std::vector<typename Intersection<T>::Part> parts;
  for (const auto& [weight, map] : terms) {
    const ConePointer<T> cone = std::make_shared<DualSosCone<T>>(map);
    for (Index i = 1; i < m; ++i) {
      for (const T sign : {1, -1}) parts.push_back({cone, weight, {{0, 1}, {i * size, sign}}});
    }
  }
  Vector<T> point = Vector<T>::Zero(m * size);
  point.head(size) = moments;
  return std::make_shared<Intersection<T>>("dual SOS l1-norm", std::move(parts), std::move(point));
}

LISSOS_INSTANTIATE(WeightedSos);

}  // namespace lissos
