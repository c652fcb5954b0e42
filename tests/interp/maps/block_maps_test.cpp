#include <complex>

#include "cones/dual_sos.hpp"
#include "cones/identities.hpp"
#include "interp/maps/coefficient_map.hpp"
#include "interp/maps/dct_map.hpp"
#include "interp/maps/dense_map.hpp"
#include "interp/maps/hermitian_map.hpp"
#include "interp/maps/matrix_map.hpp"
#include "interp/points/lattice_search.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/random.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {
namespace {

Matrix<double> image_under(const MomentMap<double>& map, const Vector<double>& p) {
  Matrix<double> image(map.side(), map.side());
  map.apply(p, image);
  return image;
}

/// The adjoint and the Hessian against Lambda itself, at an s without any of Lambda's structure.
void check_block_map(const MapPointer<double>& map, Random& random) {
  const Matrix<double> s = random.definite(map->side());
  const Vector<double> p = random.vector(map->dimension());
  const Matrix<double> image = image_under(*map, p);
  Vector<double> out(map->dimension());
  map->adjoint(s, out);
  CHECK(out.dot(p) == near(s.reshaped().dot(image.reshaped()), 1e-11, 0));

  Matrix<double> hessian = Matrix<double>::Zero(p.size(), p.size());
  map->add_hessian(s, Vector<double>::Ones(p.size()), hessian);
  Blas<double>::mirror_lower(hessian);
  map->adjoint(Blas<double>::product(Blas<double>::product(s, image), s), out);
  CHECK(relative_difference(Blas<double>::product(hessian, p), out) < 1e-12);
  CHECK_THAT(failed_identities(DualSosCone<double>(map)), Catch::Equals(std::vector<std::string>{}));
}

}  // namespace

TEST_CASE("the matrix map applies each kind of scalar map to every entry", "[interp]") {
  Random random(3);
  const Index m = GENERATE(1, 2, 3);
  const std::vector<MapPointer<double>> scalars{
      std::make_shared<DctMap<double>>(lattice_for(2, m == 2 ? 4 : 2)),
      std::make_shared<DenseMap<double>>(random.matrix(3, 5)),
      std::make_shared<CoefficientMap<double>>(ProductTable::complete(2, 2))};
  for (const MapPointer<double>& scalar : scalars) {
    const auto map = std::make_shared<MatrixMap<double>>(scalar, m);
    const Vector<double> p = random.vector(map->dimension());
    const Matrix<double> image = image_under(*map, p);
    const Index size = scalar->dimension();
    const Index l = scalar->side();
    for (Index j = 0, k = 0; j < m; ++j) {
      for (Index i = j; i < m; ++i, ++k) {
        const Matrix<double> block = image_under(*scalar, p.segment(k * size, size) / (i == j ? 1 : M_SQRT2));
        CHECK(relative_difference(image.block(i * l, j * l, l, l), block) < 1e-13);
        CHECK(relative_difference(image.block(j * l, i * l, l, l), block) < 1e-13);
      }
    }
    check_block_map(map, random);
    check_block_map(std::make_shared<BlockMap<double>>(scalar, BlockPattern<double>::arrow(m)), random);
  }
}

TEST_CASE("the Hermitian map is the real form of W Diag(p) W^H in every block", "[interp]") {
  Random random(4);
  const Index m = GENERATE(1, 2, 3);
  const Index l = m == 1 ? 6 : 2;
  const Index size = l * l;
  const Matrix<double> re = random.matrix(l, size);
  const Matrix<double> im = random.matrix(l, size);
  const auto map = std::make_shared<HermitianMap<double>>(re, im, m);
  const Vector<double> p = random.vector(map->dimension());
  const Index n = m * l;
  Matrix<double> expected(2 * n, 2 * n);
  using Complex = std::complex<double>;
  const auto put = [&](Index row, Index column, Complex value) {
    expected(row, column) = expected(n + row, n + column) = value.real();
    expected(n + row, column) = value.imag();
    expected(row, n + column) = -value.imag();
  };
  for (Index j = 0, at = 0; j < m; ++j) {
    for (Index i = j; i < m; at += (i == j ? 1 : 2) * size, ++i) {
      for (Index k = 0; k < l * l; ++k) {
        const Index a = k / l;
        const Index b = k % l;
        Complex sum = 0;
        for (Index u = 0; u < size; ++u) {
          const Complex value = i == j ? p[at + u] : Complex(p[at + u], p[at + size + u]) / M_SQRT2;
          sum += Complex(re(a, u), im(a, u)) * value * Complex(re(b, u), -im(b, u));
        }
        put(i * l + a, j * l + b, sum);
        put(j * l + b, i * l + a, std::conj(sum));
      }
    }
  }
  CHECK(relative_difference(image_under(*map, p), expected) < 1e-13);
  check_block_map(map, random);
}

}  // namespace lissos::test
