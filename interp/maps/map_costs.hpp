#pragma once

#include <array>

namespace lissos {

// A model of the time that each map takes for each operation, from which `--oracle auto` chooses.

enum class MapKind { dct, dense, coefficient };
enum class MapOperation { apply, adjoint, hessian };

/// The sizes that a map's running time depends on.
struct MapShape {
  double side = 0;      ///< L
  double points = 0;    ///< U, of the lattice
  double size = 0;      ///< N
  double moments = 0;   ///< the terms up to twice the basis's degree, which may be fewer than U
  double products = 0;  ///< the entries of the product table
  double waves = 0;     ///< the entries of A's first L rows

  /// The whole basis of degree `basis_degree` on a lattice of half-degree d, with a typical N.
  static MapShape complete(int variables, int half_degree, int basis_degree);
};

/// An operation's time is modelled as a weighted sum of these operation counts, the first of which is 1.
using CostTerms = std::array<double, 5>;

CostTerms cost_terms(MapKind map, MapOperation operation, const MapShape& shape);
/// Those of search_lattice for n > 1.
CostTerms search_cost_terms(double points);

/// Seconds on one core, in double precision, with the weights that bench/oracles/report.py fitted.
double predicted_seconds(MapKind map, MapOperation operation, const MapShape& shape);
double predicted_search_seconds(double points);

}  // namespace lissos
