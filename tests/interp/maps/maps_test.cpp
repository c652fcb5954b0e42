#include <cmath>
#include <numbers>

#include "cones/dual_sos.hpp"
#include "cones/identities.hpp"
#include "interp/maps/coefficient_map.hpp"
#include "interp/maps/dct_map.hpp"
#include "interp/maps/dense_map.hpp"
#include "interp/points/lattice_search.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/random.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {
namespace {

const std::vector<std::pair<int, int>> kMapSizes = {{1, 1}, {1, 12}, {2, 1}, {2, 5}, {3, 2},
                                                    {3, 4}, {4, 3},  {5, 2}, {6, 1}, {6, 2}};

/// V from the definition, sharing no code with the library.
Matrix<double> vandermonde_by_definition(const Lattice& lattice, const MultiIndexSet& terms) {
  Matrix<double> v = Matrix<double>::Ones(terms.size(), lattice.points());
  for (Index u = 0; u < v.cols(); ++u) {
    for (int i = 0; i < lattice.variables; ++i) {
      const double angle =
          std::numbers::pi * lattice.frequencies[i] * (lattice.nodes[u] + 0.5) / lattice.size;
      for (Index k = 0; k < v.rows(); ++k) v(k, u) *= std::cos(terms[k][i] * angle);
    }
  }
  return v;
}

Matrix<double> applied(const MomentMap<double>& map, const Vector<double>& p) {
  Matrix<double> matrix(map.side(), map.side());
  map.apply(p, matrix);
  return matrix;
}

Matrix<double> adjoint_of(const MomentMap<double>& map, const Matrix<double>& s) {
  Vector<double> out(map.dimension());
  map.adjoint(s, out);
  return out;
}

Matrix<double> hessian_of(const MomentMap<double>& map, const Matrix<double>& s) {
  Matrix<double> sum = Matrix<double>::Zero(map.dimension(), map.dimension());
  map.add_hessian(s, Vector<double>::Ones(map.dimension()), sum);
  Blas<double>::mirror_lower(sum);
  return sum;
}

void check_maps_agree(const Lattice& lattice, const std::shared_ptr<const ProductTable>& table) {
  const auto times = Blas<double>::product;
  const Matrix<double> whole = vandermonde_by_definition(lattice, table->terms());
  const Matrix<double> v = whole.topRows(table->moments());
  const DctMap<double> dct(std::make_shared<LatticeTransform<double>>(lattice, table->terms()), table);
  const DenseMap<double> dense(LatticeValues<double>::chebyshev(lattice, table->terms(), table->basis()));
  const CoefficientMap<double> coefficient(table);

  Random random(lattice.size);
  const Vector<double> p = random.vector(lattice.points());
  const Matrix<double> s = random.definite(table->side());
  const Matrix<double> matrix = applied(coefficient, times(v, p));
  const Matrix<double> values = times(v.transpose(), adjoint_of(coefficient, s));
  const Matrix<double> hessian = times(v.transpose(), times(hessian_of(coefficient, s), v));
  for (const MomentMap<double>* map : std::initializer_list<const MomentMap<double>*>{&dct, &dense}) {
    CHECK(relative_difference(applied(*map, p), matrix) < 1e-10);
    CHECK(relative_difference(adjoint_of(*map, s), values) < 1e-10);
    CHECK(relative_difference(hessian_of(*map, s), hessian) < 1e-10);
  }
}

}  // namespace

TEST_CASE("the fold has period 4N", "[interp]") {
  const int size = GENERATE(1, 6, 7);
  for (int k = -9 * size; k <= 9 * size; ++k) {
    const auto [column, sign] = fold(k, size);
    for (int c = 0; c < size; ++c) {
      const double unit = std::numbers::pi * (c + 0.5) / size;
      REQUIRE(sign * std::cos(column * unit) == near(std::cos(k * unit), 0, 1e-12));
    }
  }
}

TEST_CASE("the three maps agree on searched lattices", "[interp]") {
  const auto [n, d] = GENERATE(from_range(kMapSizes));
  CAPTURE(n, d);
  const Lattice lattice = lattice_for(n, d);
  check_maps_agree(lattice, ProductTable::complete(n, d));

  // A weighted cone has a lower degree, and equalities leave holes in the basis.
  const auto terms = std::make_shared<const MultiIndexSet>(n, 2 * d);
  std::vector<int> basis = first_ranks(terms->size_up_to(d - 1));
  if (basis.size() > 2) basis.erase(basis.begin() + 1);
  check_maps_agree(lattice, std::make_shared<ProductTable>(terms, basis, Family::chebyshev));
}

TEST_CASE("the three maps agree where indices fold past 2N", "[interp]") {
  const auto [n, d] = GENERATE(from_range(kMapSizes));
  const int size = static_cast<int>(count_multi_indices(n, 2 * d)) + GENERATE(4, 5);
  Random random(size);
  Lattice lattice{n, d, size, {}, first_ranks(size - 2), 0};
  for (int i = 0; i < n; ++i) lattice.frequencies.push_back(random.integer(size + 1, 4 * size - 1));
  REQUIRE(2 * d * lattice.frequencies[0] > 2 * size);
  check_maps_agree(lattice, ProductTable::complete(n, d));
}

TEST_CASE("the dense map forms its Hessian where the matrix is too singular to factor", "[interp]") {
  Random random(4);
  const Matrix<double> w = random.matrix(5, 60);
  Matrix<double> s = random.definite(5);
  s.row(2).setZero();
  s.col(2).setZero();
  const Matrix<double> kernel = Blas<double>::product(w.transpose(), Blas<double>::product(s, w));
  CHECK(relative_difference(hessian_of(DenseMap<double>(w), s), kernel.cwiseAbs2()) < 1e-13);
}

TEST_CASE("the maps keep their digits in wide arithmetic", "[interp]") {
  const Wide::Precision precision(GENERATE(113, 256));
  const int size = GENERATE(49, 50);
  const Lattice lattice{2, 4, size, {1, 9}, first_ranks(size - 2), 0};
  const auto table = ProductTable::complete(2, 4);
  const Matrix<Wide> v =
      LatticeValues<Wide>::chebyshev(lattice, table->terms(), first_ranks(table->moments()));
  Random random(size);
  const Vector<Wide> p = random.vector(lattice.points()).cast<Wide>();
  Matrix<Wide> s = random.definite(table->side()).cast<Wide>();
  Blas<Wide>::mirror_lower(s);

  // Lambda, its adjoint and the Hessian, of a map whose coordinates are `basis` times the values at the
  // points.
  const auto times = Blas<Wide>::product;
  const auto results = [&](const MomentMap<Wide>& map, const Matrix<Wide>& basis) {
    Matrix<Wide> matrix(map.side(), map.side()), hessian(map.dimension(), map.dimension());
    Vector<Wide> adjoint(map.dimension());
    map.apply(times(basis, p), matrix);
    map.adjoint(s, adjoint);
    hessian.setZero();
    map.add_hessian(s, Vector<Wide>::Ones(map.dimension()), hessian);
    Blas<Wide>::mirror_lower(hessian);
    const Matrix<Wide> back = basis.transpose();
    return std::array{matrix, times(back, adjoint), times(back, times(hessian, basis))};
  };
  const auto expected = results(CoefficientMap<Wide>(table), v);
  const auto found = results(DctMap<Wide>(lattice), Matrix<Wide>::Identity(p.size(), p.size()));
  for (int k = 0; k < 3; ++k)
    CHECK(static_cast<double>((found[k] - expected[k]).norm() / expected[k].norm() / Wide::epsilon()) < 100);
}

TEST_CASE("the dual SOS cone satisfies the identities over every map", "[cones]") {
  const auto [n, d] = GENERATE(from_range(kMapSizes));
  CAPTURE(n, d);
  const Lattice lattice = lattice_for(n, d);
  const auto table = ProductTable::complete(n, d);
  const auto lower =
      std::make_shared<ProductTable>(std::make_shared<MultiIndexSet>(n, 2 * d),
                                     first_ranks(table->terms().size_up_to(d - 1)), Family::chebyshev);
  const std::vector<MapPointer<double>> maps = {
      std::make_shared<DctMap<double>>(lattice),
      std::make_shared<DctMap<double>>(std::make_shared<LatticeTransform<double>>(lattice, table->terms()),
                                       lower),
      std::make_shared<DenseMap<double>>(
          LatticeValues<double>::chebyshev(lattice, table->terms(), table->basis())),
      std::make_shared<CoefficientMap<double>>(table),
      std::make_shared<CoefficientMap<double>>(ProductTable::complete(n, std::min(d, 4), Family::monomial))};
  for (const auto& map : maps)
    CHECK_THAT(failed_identities(DualSosCone<double>(map), n + d), Catch::Equals(std::vector<std::string>{}));
}

}  // namespace lissos::test
