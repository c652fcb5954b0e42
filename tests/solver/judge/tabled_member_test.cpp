#include "solver/judge/absorption/tabled_member.hpp"

#include <random>

#include "interp/linalg/blas.hpp"
#include "solver/judge/absorption/members.hpp"
#include "tests/support/catch.hpp"

namespace lissos::test {
namespace {

/// A singular matrix of whole numbers, held exactly, whose rows differ in size by many powers of two.
Matrix<double> singular_gram(Index order, std::mt19937& random) {
  Matrix<double> root(order, order - 1);
  for (double& entry : root.reshaped()) entry = static_cast<double>(random() % 2001) - 1000;
  for (Index i = 0; i < order; ++i) root.row(i) *= std::ldexp(1.0, static_cast<int>(random() % 80) - 40);
  return Blas<double>::product(root, Matrix<double>(root.transpose()));
}

Matrix<double> with_diagonal_times(double factor, Matrix<double> matrix) {
  matrix.diagonal() *= factor;
  return matrix;
}

}  // namespace

TEST_CASE("a matrix is surely definite only if it is, and then down to n rounding errors", "[judge]") {
  std::mt19937 random(1);
  for (const Index order : {2, 9, 40, 130}) {
    for (int trial = 0; trial < 8; ++trial) {
      CAPTURE(order, trial);
      const Matrix<double> singular = singular_gram(order, random);
      const Matrix<double> none = Matrix<double>::Zero(order, order);
      CHECK_FALSE(is_surely_definite(singular, none, 0));
      const double least = 1e-14 * static_cast<double>(order);
      const Matrix<double> definite = with_diagonal_times(1 + least, singular);
      CHECK(is_surely_definite(definite, none, 0));
      CHECK_FALSE(is_surely_definite(definite, none, 1.1 * least));
      CHECK_FALSE(is_surely_definite(definite, (definite - singular).cwiseAbs(), 0));
    }
  }
}

TEST_CASE("a Gram matrix in pairs of doubles has the polynomial that wide arithmetic gives", "[judge]") {
  const Wide::Precision digits(256);
  const auto table = ProductTable::complete(GENERATE(2, 3), 4);
  const DualSosCone<Wide> cone(std::make_shared<CoefficientMap<Wide>>(table));
  std::mt19937 random(2);
  std::normal_distribution<double> normal;
  Vector<double> first(cone.dual_dimension()), second = first;
  for (Index k = 0; k < first.size(); ++k) {
    first[k] = std::ldexp(normal(random), -static_cast<int>(random() % 60));
    second[k] = first[k] * normal(random);
  }
  Members members(first);
  members.add(0x1p-70, Members(second));
  const Vector<Wide> exact = members.segment<Wide>(0, first.size());
  CHECK(exact[5] == Wide(first[5]) + Wide(0x1p-70 * second[5]));

  const Vector<Wide> expected = ConeMember<Wide>(cone, true).projected(exact);
  const Vector<Wide> found = TabledMember::of(cone, true)->projected(members.high(), members.low());
  CHECK(static_cast<double>((found - expected).cwiseAbs().maxCoeff()) < 1e-40);
}

TEST_CASE("Gram and moment matrices in double are well inside only if they are definite", "[judge]") {
  const auto table = ProductTable::complete(1, 9);
  const TabledMember gram(table, true), moments(table, false);
  for (const double excess : {-1e-10, 1e-10}) {
    CAPTURE(excess);
    Matrix<double> cells = Matrix<double>::Identity(10, 10);
    cells(3, 7) = cells(7, 3) = 1 + excess;
    CHECK(gram.is_surely_well_inside(cells.reshaped(), cells.reshaped(), 1e-20) == (excess < 0));
    // A mass at 1, less a multiple of the arcsine measure.
    const Vector<double> y = Vector<double>::Ones(19) - excess * Vector<double>::Unit(19, 0);
    CHECK(moments.is_surely_well_inside(y, y, 1e-20) == (excess < 0));
  }
}

}  // namespace lissos::test
