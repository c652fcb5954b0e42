#include "interp/maps/oracle_choice.hpp"

#include "cones/dual_sos.hpp"
#include "cones/identities.hpp"
#include "interp/maps/dct_map.hpp"
#include "interp/maps/dense_map.hpp"
#include "interp/points/lattice_search.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/random.hpp"

namespace lissos::test {

TEST_CASE("the cost model counts a product table without building it", "[interp]") {
  const auto [n, d] = GENERATE(table<int, int>({{1, 9}, {2, 5}, {3, 4}, {7, 2}}));
  const auto table = ProductTable::complete(n, d);
  const MapShape shape = MapShape::complete(n, d + 1, d);
  CHECK(shape.side == table->side());
  CHECK(shape.moments == table->moments());
  CHECK(shape.products == table->entries());
  CHECK(shape.points == count_multi_indices(n, 2 * d + 2));
}

TEST_CASE("auto follows the orders of growth", "[interp]") {
  CHECK(choose_oracle({1, 2000}) == OracleChoice::dct);
  CHECK(choose_oracle({4, 12}) == OracleChoice::dct);
  // With L far below U, the Hessian is a thin product, while Lambda is still one DCT.
  const MapShape thin = MapShape::complete(14, 2, 1);
  CHECK(predicted_seconds(MapKind::dense, MapOperation::hessian, thin) <
        predicted_seconds(MapKind::dct, MapOperation::hessian, thin));
  CHECK(choose_oracle({30, 2, 1, 0, false}) == OracleChoice::coefficient);
}

TEST_CASE("a missing table only ever moves the choice to the coefficient map", "[interp]") {
  int moved = 0;
  for (int n = 2; n <= 12; ++n) {
    for (int d = 1; d <= 8; ++d) {
      const OracleChoice without = choose_oracle({n, d, 1, 1.0 * n, false});
      if (without == choose_oracle({n, d, 1, 1.0 * n, true})) continue;
      CHECK(without == OracleChoice::coefficient);
      ++moved;
    }
  }
  CHECK(moved > 0);
}

TEST_CASE("every mixture of dct and dense is the same cone", "[interp]") {
  const Lattice lattice = lattice_for(3, 2);
  const auto table = ProductTable::complete(3, 2);
  const auto transform = std::make_shared<const LatticeTransform<double>>(lattice, table->terms());
  const HybridMap<double>::Pointer maps[] = {
      std::make_shared<DctMap<double>>(transform, table),
      std::make_shared<DenseMap<double>>(
          LatticeValues<double>::chebyshev(lattice, table->terms(), table->basis()))};
  const int mix = GENERATE(range(1, 8));
  const HybridMap<double>::Pointer map =
      mix == 7 ? HybridMap<double>::fastest(lattice, transform, table)
               : std::make_shared<HybridMap<double>>(maps[mix % 2], maps[mix / 2 % 2], maps[mix / 4]);
  CHECK_THAT(failed_identities(DualSosCone<double>(map)), Catch::Equals(std::vector<std::string>{}));
  const Matrix<double> coefficients = Random(mix).matrix(map->side(), 3);
  Matrix<double> values(map->dimension(), 3);
  Matrix<double> expected = values;
  map->evaluate(coefficients, values);
  maps[0]->evaluate(coefficients, expected);
  CHECK(relative_difference(values, expected) < 1e-13);
}

TEST_CASE("the dense and dct maps agree on more points than one panel holds", "[interp]") {
  const Lattice lattice = lattice_for(6, 3);
  const MultiIndexSet basis(6, 3);
  const DenseMap<double> dense(LatticeValues<double>::chebyshev(lattice, basis, first_ranks(basis.size())));
  const Vector<double> p = Random(1).vector(lattice.points());
  Matrix<double> from_dense(basis.size(), basis.size());
  Matrix<double> from_dct(basis.size(), basis.size());
  dense.apply(p, from_dense);
  DctMap<double>(lattice).apply(p, from_dct);
  CHECK(relative_difference(from_dense, from_dct) < 1e-13);
}

}  // namespace lissos::test
