#include "cones/toeplitz_cone.hpp"

#include <random>

#include "cones/dual_sos.hpp"
#include "cones/identities.hpp"
#include "cones/implicit_gram.hpp"
#include "interp/maps/dct_map.hpp"
#include "interp/maps/toeplitz_map.hpp"
#include "interp/points/lattice_search.hpp"
#include "tests/support/catch.hpp"

namespace lissos::test {
namespace {

/// The cone with the basis up to `side` - 1 on the points of half-degree d, in both forms.
struct UnivariateCones {
  UnivariateCones(int d, Index side)
      : terms(std::make_shared<const MultiIndexSet>(1, 2 * d)),
        transform(std::make_shared<const LatticeTransform<double>>(lattice_for(1, d), *terms)),
        general(std::make_shared<DctMap<double>>(
            transform, std::make_shared<const ProductTable>(terms, first_ranks(side), Family::chebyshev))),
        toeplitz(side, transform),
        with_gram(general) {}

  std::shared_ptr<const MultiIndexSet> terms;
  std::shared_ptr<const LatticeTransform<double>> transform;
  MapPointer<double> general;
  ToeplitzCone toeplitz;
  DualSosCone<double> with_gram;
};

Vector<double> uniform_entries(Index size, unsigned seed) {
  std::mt19937 random(seed);
  Vector<double> entries(size);
  for (double& entry : entries) entry = std::uniform_real_distribution<double>(0.1, 1)(random);
  return entries;
}

}  // namespace

TEST_CASE("the Toeplitz cone satisfies the identities", "[cones]") {
  const auto [d, side] = GENERATE(table<int, Index>({{1, 2}, {2, 2}, {2, 3}, {9, 9}, {9, 10}, {30, 31}}));
  CHECK_THAT(failed_identities(UnivariateCones(d, side).toeplitz), Catch::Equals(std::vector<std::string>{}));
}

TEST_CASE("the Toeplitz cone has the members of the dual SOS cone, up to its boundary", "[cones]") {
  const UnivariateCones cones(40, 41);
  // An atom, and a small measure of either sign under it.
  const Index atom = GENERATE(0, 17, 80);
  for (const double rest : {1e-3, 1e-11, -1e-11, -1e-3}) {
    const Vector<double> u = Vector<double>::Unit(81, atom) + rest * uniform_entries(81, 1);
    CHECK((cones.toeplitz.evaluate(u) != nullptr) == (rest > 0));
  }
  CHECK(cones.toeplitz.evaluate(Vector<double>::Constant(81, NAN)) == nullptr);
  CHECK(cones.toeplitz.evaluate(Vector<double>::Zero(81)) == nullptr);
}

TEST_CASE("a closed step of the Toeplitz cone stands for the dual SOS cone's Gram matrix", "[cones]") {
  const Index side = GENERATE(20, 21);
  const double rest = GENERATE(1.0, 1e-7);
  const UnivariateCones cones(20, side);
  const Vector<double> u = Vector<double>::Unit(41, 7) + rest * uniform_entries(41, 1);
  const auto direction = [&](unsigned seed) -> Vector<double> {
    return u.cwiseProduct(uniform_entries(41, seed));
  };
  const Vector<double> e = direction(2), p = direction(3), c = direction(4);
  const auto step_of = [&](const Cone<double>& cone) {
    const auto barrier = cone.evaluate(u);
    Vector<double> term(cone.dual_dimension());
    barrier->gradient(term);
    Vector<double> sum = -0.5 * term;
    barrier->hessian_product(e, term);
    sum -= 0.1 * term;
    barrier->third_order(p, term);
    sum += 0.25 * term;
    barrier->third_order(c, term);
    sum += 0.75 * term;
    if (const auto* implicit = dynamic_cast<const ImplicitGram<double>*>(barrier.get()))
      implicit->close_step(p, 0.25, c, 0.75, sum);
    return Vector<double>(3 * sum);
  };
  const Vector<double> expected = step_of(cones.with_gram), generators = step_of(cones.toeplitz);
  Matrix<double> gram(side, side);
  cones.toeplitz.write_gram(u, generators, gram);
  CHECK((gram.reshaped() - expected).norm() <= 1e-12 / rest * expected.norm());
  Vector<double> values(41);
  cones.general->adjoint(gram, values);
  CHECK((values - generators.head(41)).norm() <= 1e-12 * values.norm());
}

TEST_CASE("the Toeplitz map equals the map of a product table", "[cones]") {
  const Index side = GENERATE(1, 6, 7);
  const UnivariateCones cones(6, side);
  const ToeplitzMap map(side, cones.transform, [&] { return cones.general; });
  const Vector<double> u = uniform_entries(13, 1);
  Matrix<double> own(side, side), expected(side, side);
  map.apply(u, own);
  cones.general->apply(u, expected);
  CHECK((own - expected).norm() <= 1e-14 * expected.norm());
  Vector<double> values(13), expected_values(13);
  map.adjoint(expected, values);
  cones.general->adjoint(expected, expected_values);
  CHECK((values - expected_values).norm() <= 1e-14 * values.norm());
}

}  // namespace lissos::test
