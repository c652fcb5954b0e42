#include "bench/oracles/sos_cones.hpp"

#include <fmt/format.h>

#include "bench/oracles/columnwise_cone.hpp"
#include "bench/oracles/cone_benchmark.hpp"
#include "cones/dual_sos.hpp"
#include "cones/toeplitz_cone.hpp"
#include "interp/linalg/blas.hpp"
#include "interp/maps/coefficient_map.hpp"
#include "interp/maps/dct_map.hpp"
#include "interp/maps/dense_map.hpp"
#include "interp/maps/oracle_choice.hpp"
#include "interp/points/lattice_search.hpp"

namespace lissos::bench {
namespace {

// For each n, degrees from where calls cost more than arithmetic to past U = 2000, and to L = 1000 where the
// Hessian fits a few gigabytes. All have shipped tables.
constexpr std::pair<int, int> kBenchmarkSizes[] = {
    {1, 4},  {1, 16}, {1, 64}, {1, 256}, {1, 1000}, {1, 1500}, {2, 3},  {2, 8},  {2, 16}, {2, 31},
    {2, 44}, {3, 2},  {3, 4},  {3, 7},   {3, 11},   {3, 14},   {3, 17}, {4, 2},  {4, 4},  {4, 7},
    {4, 10}, {6, 4},  {8, 1},  {8, 2},   {8, 3},    {8, 4},    {14, 2}, {20, 1}, {60, 1}};
constexpr std::pair<int, int> kSearchSizes[] = {{3, 2}, {4, 3}, {2, 20}, {10, 2}, {7, 3}, {4, 7}, {3, 14}};
// The coefficient map's Hessian is left out above this many flops; it would take minutes at L = 1000.
constexpr double kLargestCoefficientHessian = 4e10;

using MapFactory = MapPointer<double> (*)(int, int);

MapPointer<double> dct_map_of(int n, int d) { return std::make_shared<DctMap<double>>(lattice_for(n, d)); }

MapPointer<double> dense_map_of(int n, int d) {
  const MultiIndexSet basis(n, d);
  return std::make_shared<DenseMap<double>>(
      LatticeValues<double>::chebyshev(lattice_for(n, d), basis, first_ranks(basis.size())));
}

MapPointer<double> coefficient_map_of(int n, int d) {
  return std::make_shared<CoefficientMap<double>>(ProductTable::complete(n, d));
}

MapPointer<double> automatic_map_of(int n, int d) {
  if (choose_oracle({n, d}) == OracleChoice::coefficient) return coefficient_map_of(n, d);
  const Lattice lattice = lattice_for(n, d);
  const auto table = ProductTable::complete(n, d);
  return HybridMap<double>::fastest(
      lattice, std::make_shared<LatticeTransform<double>>(lattice, table->terms()), table);
}

/// The counters from which report.py fits the cost model.
Counters term_counters(const CostTerms& terms) {
  Counters counters;
  for (std::size_t k = 0; k < terms.size(); ++k) counters[fmt::format("term{}", k)] = terms[k];
  return counters;
}

/// The rows of Lambda and its adjoint alone, which are all that the maps differ in besides the Hessian.
void add_map_rows(const std::string& name, const std::string& size, std::function<MapPointer<double>()> make,
                  MapKind kind, const MapShape& shape) {
  for (const bool adjoint : {false, true}) {
    const auto prepare = [make, adjoint]() -> std::function<void()> {
      const MapPointer<double> map = make();
      Vector<double> p = Vector<double>::LinSpaced(map->dimension(), -1, 1);
      Matrix<double> matrix(map->side(), map->side());
      map->apply(p, matrix);
      return [=]() mutable { adjoint ? map->adjoint(matrix, p) : map->apply(p, matrix); };
    };
    add_row(fmt::format("{}/{}/{}", name, adjoint ? "adjoint" : "apply", size),
            term_counters(cost_terms(kind, adjoint ? MapOperation::adjoint : MapOperation::apply, shape)),
            prepare);
  }
}

void add_size(int n, int d) {
  const std::string size = fmt::format("n={},d={}", n, d);
  MapShape shape = MapShape::complete(n, d, d);
  if (lattice_at_hand(n, d)) shape.size = lattice_for(n, d).size;
  const Counters sizes = {{"L", shape.side}, {"U", shape.points}, {"N", shape.size}};
  const auto cone_over = [n, d](MapFactory map) {
    return [=] { return std::make_shared<DualSosCone<double>>(map(n, d)); };
  };
  for (const auto& [name, kind, map] :
       {std::tuple{"dct", MapKind::dct, &dct_map_of}, std::tuple{"dense", MapKind::dense, &dense_map_of},
        std::tuple{"coefficient", MapKind::coefficient, &coefficient_map_of}}) {
    const CostTerms terms = cost_terms(kind, MapOperation::hessian, shape);
    const bool affordable = kind != MapKind::coefficient || 2 * terms[1] <= kLargestCoefficientHessian;
    const ConeBenchmark rows(name, size, cone_over(map), {sizes, term_counters(terms), affordable});
    add_map_rows(
        name, size, [n, d, map = map] { return map(n, d); }, kind, shape);
  }
  const ConeBenchmark automatic("auto", size, cone_over(automatic_map_of), {sizes, {}, true});
  if (n == 1) {
    const auto make = [d] {
      return std::make_shared<ToeplitzCone>(
          d + 1, std::make_shared<LatticeTransform<double>>(lattice_for(1, d), MultiIndexSet(1, 2 * d)));
    };
    const ConeBenchmark toeplitz("toeplitz", size, make, {sizes, {}, true});
  }
  const ConeBenchmark columnwise("columnwise", size, [n, d] { return columnwise_cone(lattice_for(n, d)); },
                                 {sizes, {}, false});
}

void add_reference_rows() {
  static constexpr Index kOrder = 1536;
  add_row("blas/dgemm/1536", {{"flops", 2.0 * kOrder * kOrder * kOrder}}, []() -> std::function<void()> {
    return [a = Matrix<double>(Matrix<double>::Ones(kOrder, kOrder)),
            c = Matrix<double>(kOrder, kOrder)]() mutable {
      Blas<double>::multiply(1, a, Op::plain, a, Op::transposed, 0, c);
    };
  });
  // The orders U of the large problems that solves are measured against.
  for (const Index order : {4001, 4186, 4845, 5456}) {
    add_row(fmt::format("blas/cholesky/{}", order), {}, [order]() -> std::function<void()> {
      // Factoring the identity takes as long as any matrix, and leaves it ready for the next round.
      return [a = Matrix<double>(Matrix<double>::Identity(order, order))]() mutable {
        Blas<double>::cholesky(a);
      };
    });
  }
  for (const auto& [n, d] : kSearchSizes) {
    add_row(fmt::format("tables/search/n={},d={}", n, d),
            term_counters(search_cost_terms(count_multi_indices(n, 2 * d))),
            [n = n, d = d] { return [n, d] { search_lattice(n, d); }; });
  }
}

}  // namespace

void add_sos_benchmarks() {
  for (const auto& [n, d] : kBenchmarkSizes) add_size(n, d);
  add_reference_rows();
}

}  // namespace lissos::bench
