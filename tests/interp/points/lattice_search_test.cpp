#include "interp/points/lattice_search.hpp"

#include <cmath>

#include "interp/base/threads.hpp"
#include "interp/linalg/lapack.hpp"
#include "interp/points/tables.hpp"
#include "interp/points/vandermonde.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/random.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {
namespace {

Matrix<double> vandermonde_of(const Lattice& lattice) {
  const MultiIndexSet terms(lattice.variables, 2 * lattice.half_degree);
  return LatticeValues<double>::chebyshev(lattice, terms, first_ranks(terms.size()));
}

double spectral_condition(const Lattice& lattice) {
  const Matrix<double> v = vandermonde_of(lattice);
  Matrix<double> gram = Matrix<double>::Zero(v.rows(), v.rows());
  Blas<double>::rank_update(1, v, Op::plain, gram);
  const Vector<double> values = symmetric_spectrum(gram).values;
  return std::sqrt(values[values.size() - 1] / values[0]);
}

}  // namespace

TEST_CASE("the fast search gives a smooth N and the condition number that it records", "[interp]") {
  const auto [n, d] = GENERATE(table<int, int>({{1, 1}, {1, 40}, {2, 1}, {2, 7}, {3, 3}, {5, 2}, {12, 1}}));
  CAPTURE(n, d);
  const Lattice lattice = search_lattice(n, d);
  const double points = count_multi_indices(n, 2 * d);
  REQUIRE(lattice.points() == points);
  CHECK(lattice.size <= 1.75 * points);
  CHECK(lattice.size % 2 == 0);
  CHECK((1 << 20) * 225 % lattice.size == 0);
  CHECK(lattice.condition == near(spectral_condition(lattice), 0.01, 0));
  CHECK(lattice.condition < (n == 1 ? 4 : points));
  CHECK(VandermondeLu(lattice).lattice().condition == near(lattice.condition, 0.01, 0));
}

TEST_CASE("the fast search does not depend on the thread count", "[interp]") {
  Lattice alone;
  Lattice shared;
  run_with_threads(1, [&] { alone = search_lattice(3, 5); });
  run_with_threads(2, [&] { shared = search_lattice(3, 5); });
  CHECK(alone == shared);
}

TEST_CASE("the fast search stops on request, whenever that comes", "[interp]") {
  int polls = 0;
  Observer observer;
  observer.stop_requested = [&] { return ++polls < 0; };
  search_lattice(3, 2, observer);
  for (int left : {1, polls / 2, polls}) {
    observer.stop_requested = [&] { return --left == 0; };
    CHECK_THROWS_WITH(search_lattice(3, 2, observer), "interrupted");
  }
}

TEST_CASE("the shipped tables cover the common sizes, and the small ones verify", "[interp]") {
  for (int n = 2; n <= 20; ++n) {
    for (int d = 1; count_multi_indices(n, 2 * d) <= 5000; ++d) {
      CAPTURE(n, d);
      const auto lattice = shipped_table(n, d);
      REQUIRE(lattice);
      if (lattice->points() > 150) continue;
      CHECK(VandermondeLu(*lattice).lattice().condition == near(lattice->condition, 0.01, 0));
    }
  }
  for (const TableKey& key : shipped_keys()) CHECK(shipped_table(key.variables, key.half_degree));
}

TEST_CASE("verification rejects points that are not unisolvent", "[interp]") {
  // With r = (1, 2) the points lie on the parabola y = 2 x^2 - 1.
  CHECK(std::isinf(VandermondeLu({2, 1, 8, {1, 2}, {0, 1, 2, 4, 6, 7}, 1}).lattice().condition));
  Lattice repeated = search_lattice(3, 2);
  repeated.nodes[1] = repeated.nodes[0];
  CHECK(std::isinf(VandermondeLu(repeated).lattice().condition));
  CHECK_THROWS_WITH(lattice_on_curve(1, 8, {1, 2}), Catch::Contains("does not determine"));
}

TEST_CASE("row pivots choose unisolvent nodes, across several panels", "[interp]") {
  Lattice curve = search_lattice(2, 12);
  curve.nodes = first_ranks(curve.size);
  const Lattice chosen = VandermondeLu(curve).lattice();
  REQUIRE(chosen.points() == 325);
  CHECK(chosen.condition == near(spectral_condition(chosen), 0.01, 0));
}

TEST_CASE("the quadrature weights integrate every monomial of degree up to 2d", "[interp]") {
  const auto [n, d] = GENERATE(table<int, int>({{1, 6}, {2, 3}, {4, 2}}));
  const Lattice lattice = search_lattice(n, d);
  const Vector<double> weights = VandermondeLu(lattice).quadrature_weights();
  const Matrix<double> points = LatticeValues<double>::points(lattice);
  const MultiIndexSet terms(n, 2 * d);
  for (Index rank = 0; rank < terms.size(); ++rank) {
    double exact = 1;
    Vector<double> values = weights;
    for (int i = 0; i < n; ++i) {
      const int power = terms[rank][i];
      exact *= power % 2 == 1 ? 0 : 2.0 / (power + 1);
      for (Index u = 0; u < values.size(); ++u) values[u] *= std::pow(points(i, u), power);
    }
    CHECK(values.sum() == near(exact, 0, 1e-12));
  }
}

}  // namespace lissos::test
