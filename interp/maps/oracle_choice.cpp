#include "interp/maps/oracle_choice.hpp"

#include <type_traits>

#include "interp/maps/dct_map.hpp"
#include "interp/maps/dense_map.hpp"

namespace lissos {
namespace {

// A typical solve, over which the search for a table is spread.
constexpr double kTypicalIterations = 15;
// On moments, a weighted cone's Hessian H enters the Newton matrix as G^T H G with a sparse G. Each pair of a
// row of G and a column of the result takes about this long, with the few entries a row that a bound gives.
constexpr double kSecondsPerWeightedEntry = 4e-9;

// SquaredGrams on one core in double precision, for each of its U^2 L flops. Floats take half.
constexpr double kSecondsPerGramFlop = 2.8e-11;

double depth_in(double seconds, double points) { return seconds / (kSecondsPerGramFlop * points * points); }

bool root_pays(double side, bool single, double hessian_depth) {
  return side / (single ? 2 : 1) < hessian_depth;
}

constexpr std::array kMapOperations = {MapOperation::apply, MapOperation::adjoint, MapOperation::hessian};

MapKind faster_interpolant(MapOperation operation, const MapShape& shape) {
  const bool dense =
      predicted_seconds(MapKind::dense, operation, shape) < predicted_seconds(MapKind::dct, operation, shape);
  return dense ? MapKind::dense : MapKind::dct;
}

}  // namespace

OracleChoice choose_oracle(const OracleDemand& demand) {
  const int n = demand.variables;
  const int d = demand.half_degree;
  const MapShape top = MapShape::complete(n, d, d);
  const MapShape lower = MapShape::complete(n, d, d - 1);
  double on_points = demand.table_at_hand ? 0 : predicted_search_seconds(top.points) / kTypicalIterations;
  double on_moments = demand.lower_cones * kSecondsPerWeightedEntry * lower.moments * top.moments;
  bool uses_dct = false;
  bool uses_dense = false;
  for (const auto& [shape, cones] :
       {std::pair{top, demand.top_cones}, std::pair{lower, demand.lower_cones}}) {
    if (cones == 0) continue;
    for (const MapOperation operation : kMapOperations) {
      const double calls = cones * (operation == MapOperation::hessian ? 1 : kProductsPerIteration);
      const MapKind map = faster_interpolant(operation, shape);
      (map == MapKind::dct ? uses_dct : uses_dense) = true;
      uses_dense |=
          operation == MapOperation::hessian &&
          root_pays(shape.side, true, depth_in(predicted_seconds(map, operation, shape), shape.points));
      on_points += calls * predicted_seconds(map, operation, shape);
      on_moments += calls * predicted_seconds(MapKind::coefficient, operation, shape);
    }
  }
  if (on_moments < on_points) return OracleChoice::coefficient;
  if (uses_dct && uses_dense) return OracleChoice::hybrid;
  return uses_dense ? OracleChoice::dense : OracleChoice::dct;
}

template <class T>
typename HybridMap<T>::Pointer HybridMap<T>::fastest(const Lattice& lattice,
                                                     std::shared_ptr<const LatticeTransform<T>> transform,
                                                     std::shared_ptr<const ProductTable> table) {
  Pointer dct = std::make_shared<const DctMap<T>>(std::move(transform), table);
  // The model holds for double. In Wide, the DCT map itself turns to matrix products for its Hessian.
  if (!std::is_same_v<T, double> || table->side() == 0) return dct;

  const int degree = total_degree(table->terms()[table->moments() - 1]) / 2;
  MapShape shape = MapShape::complete(lattice.variables, lattice.half_degree, degree);
  shape.waves *= static_cast<double>(table->side()) / shape.side;
  shape.side = static_cast<double>(table->side());
  shape.products = static_cast<double>(table->entries());
  shape.size = lattice.size;
  shape.points = static_cast<double>(lattice.points());

  Pointer dense;
  std::vector<Pointer> maps;
  for (const MapOperation operation : kMapOperations) {
    const bool is_dense = faster_interpolant(operation, shape) == MapKind::dense;
    if (is_dense && !dense) {
      dense = std::make_shared<const DenseMap<T>>(
          LatticeValues<T>::chebyshev(lattice, table->terms(), table->basis()));
    }
    maps.push_back(is_dense ? dense : dct);
  }
  const double seconds =
      predicted_seconds(maps[2] == dct ? MapKind::dct : MapKind::dense, MapOperation::hessian, shape);
  return std::make_shared<const HybridMap>(maps[0], maps[1], maps[2], seconds);
}

template <class T>
Matrix<T> HybridMap<T>::hessian_root(const Matrix<T>& s, bool single) const {
  return root_pays(side(), single, hessian_depth()) ? this->root_of(s) : Matrix<T>();
}

template <class T>
double HybridMap<T>::hessian_depth() const {
  return depth_in(hessian_seconds_, dimension());
}

LISSOS_INSTANTIATE(HybridMap);

}  // namespace lissos
