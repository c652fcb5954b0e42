#include "interp/maps/map_costs.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "interp/base/multi_index.hpp"

namespace lissos {
namespace {

// The mean N / U of the shipped tables.
constexpr double kTypicalOversampling = 1.4;

// By map and then operation, and last the search.
constexpr std::array<CostTerms, 10> kCostWeights = {{
#include "interp/maps/cost_weights.inc"
}};

double weighted_cost(const CostTerms& terms, const CostTerms& weights) {
  return std::inner_product(terms.begin(), terms.end(), weights.begin(), 0.0);
}

}  // namespace

MapShape MapShape::complete(int variables, int half_degree, int basis_degree) {
  MapShape shape;
  shape.side = count_multi_indices(variables, basis_degree);
  shape.points = count_multi_indices(variables, 2 * half_degree);
  shape.size = kTypicalOversampling * shape.points;
  shape.moments = count_multi_indices(variables, 2 * basis_degree);
  // 2^s counts the subsets of s variables, so sum over the subsets: C(n, k) have k variables, and
  // C(n + degree - k, n) members of the basis contain all of those.
  double singles = 0;
  double pairs = 0;
  for (int k = 0; k <= std::min(variables, basis_degree); ++k) {
    const double subsets = count_multi_indices(variables - k, k);
    const double members = count_multi_indices(variables, basis_degree - k);
    singles += subsets * members;
    pairs += subsets * members * members;
  }
  shape.products = (pairs + singles) / 2;
  shape.waves = (singles + 1) / 2;
  return shape;
}

CostTerms cost_terms(MapKind map, MapOperation operation, const MapShape& shape) {
  const auto [l, u, n, moments, products, waves] = shape;
  const double fft = n * std::log2(n);
  if (operation != MapOperation::hessian) {
    if (map == MapKind::dense) return {1, u * l * l, u * l, l * l, u};
    if (map == MapKind::dct) return {1, products, l * l, fft, moments * waves / l};
    return {1, products, l * l, moments, 0};
  }
  if (map == MapKind::dense) return {1, (u + l) * u * l, u * u, u * l, l * l};
  if (map == MapKind::dct) return {1, (l + u) * fft, u * u, (l + u) * waves, l + u};
  // A column goes through the rows in which its moment occurs, of which there are at most L.
  const double rows = std::min(2 * products, moments * l);
  return {1, rows * l * l, moments * products, moments * moments, moments};
}

CostTerms search_cost_terms(double points) {
  return {1, points, points * points, points * points * points, 0};
}

double predicted_seconds(MapKind map, MapOperation operation, const MapShape& shape) {
  return weighted_cost(cost_terms(map, operation, shape),
                       kCostWeights[3 * static_cast<int>(map) + static_cast<int>(operation)]);
}

double predicted_search_seconds(double points) {
  return weighted_cost(search_cost_terms(points), kCostWeights.back());
}

}  // namespace lissos
