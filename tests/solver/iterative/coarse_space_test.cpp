#include "solver/iterative/coarse_space.hpp"

#include <Eigen/QR>
#include <map>

#include "tests/support/catch.hpp"
#include "tests/support/random.hpp"

namespace lissos::test {

TEST_CASE("the coarse space holds the moments of every minimizer", "[newton]") {
  constexpr int kVariables = 6;
  const int count = GENERATE(1, 2, 4);
  CAPTURE(count);
  // A monomial is the sorted list of its factors, where factor 0 is the constant.
  std::vector<std::array<int, 2>> basis;
  for (int i = 0; i <= kVariables; ++i) {
    for (int j = i; j <= kVariables; ++j) basis.push_back({i, j});
  }
  const auto side = static_cast<Index>(basis.size());
  std::map<std::array<int, 4>, int> numbers;
  Matrix<int> ranks(side, side);
  for (Index i = 0; i < side; ++i) {
    for (Index j = 0; j < side; ++j) {
      std::array factors = {basis[i][0], basis[i][1], basis[j][0], basis[j][1]};
      std::ranges::sort(factors);
      ranks(i, j) = numbers.emplace(factors, static_cast<int>(numbers.size())).first->second;
    }
  }
  Vector<double> cells = Vector<double>::Zero(static_cast<Index>(numbers.size()));
  for (const int rank : ranks.reshaped()) ++cells[rank];

  Random random(count);
  Matrix<double> values(side, count);
  Matrix<double> moments(cells.size(), count);
  for (int k = 0; k < count; ++k) {
    std::array<double, kVariables + 1> point = {1};
    for (int i = 1; i <= kVariables; ++i) point[i] = random.normal();
    for (Index i = 0; i < side; ++i) values(i, k) = point[basis[i][0]] * point[basis[i][1]];
    for (Index i = 0; i < side; ++i) {
      for (Index j = 0; j < side; ++j) moments(ranks(i, j), k) = values(i, k) * values(j, k);
    }
  }
  const Matrix<double> vectors =
      values.householderQr().householderQ() * Matrix<double>::Identity(side, count);
  const Index size = Index{count} * (kVariables + 1);
  const Matrix<double> space = coarse_space(ranks, Vector<double>::Ones(side), cells, vectors, size, size);
  REQUIRE(space.cols() == size);
  CHECK((space * space.householderQr().solve(moments) - moments).norm() < 1e-9 * moments.norm());
}

}  // namespace lissos::test
