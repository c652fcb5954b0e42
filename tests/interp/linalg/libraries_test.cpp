#include <fftw3.h>
#include <lapacke.h>

#include <atomic>
#include <thread>

#include "interp/linalg/blas.hpp"
#include "interp/linalg/lapack.hpp"
#include "interp/linalg/real_fft.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/random.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {

TEST_CASE("the workspace of an eigendecomposition is exact, or refused", "[linalg]") {
  // As a float this number is 16779420.
  CHECK(spectrum_workspace(2895) == 16'779'421);
  CHECK(spectrum_workspace(32766) == 2'147'418'109);
  CHECK_THROWS_WITH(spectrum_workspace(32767), Catch::Contains("order 32767 is too large"));
}

TEST_CASE("a decomposition in stages rebuilds its matrix", "[linalg]") {
  const int order = GENERATE(1, 64, 150);
  Random random(order);
  Matrix<double> lower = Matrix<double>::Constant(order, order, NAN), whole = lower;
  for (int j = 0; j < order; ++j) {
    for (int i = j; i < order; ++i) lower(i, j) = whole(i, j) = whole(j, i) = 1e30 * random.normal();
  }
  const auto error = [&](const Spectrum& s) {
    const Matrix<double> scaled = s.vectors * s.values.asDiagonal();
    Matrix<double> rest = whole;
    Blas<double>::multiply(-1, scaled, Op::plain, s.vectors, Op::transposed, 1, rest);
    return rest.norm() / whole.norm();
  };
  CHECK(error(staged_spectrum(lower)) < 1e-13);
  CHECK(error(staged_spectrum<float>(lower.cast<float>())) < 1e-5);
}

TEST_CASE("a pivoted QR in panels takes LAPACK's columns, and inverts them", "[linalg]") {
  const int rows = GENERATE(1, 40, 200), columns = 2 * rows + 1;
  Random random(rows);
  Matrix<double> a(rows, columns);
  for (double& entry : a.reshaped()) entry = random.normal();
  const PivotedQr qr(a);
  const std::vector<Index> chosen = qr.independent_columns(1e-12);
  REQUIRE(length(chosen) == rows);
  const Matrix<double> square = a(Eigen::indexing::all, chosen).transpose();
  CHECK(
      (Blas<double>::product(square, qr.transposed_inverse()) - Matrix<double>::Identity(rows, rows)).norm() <
      1e-11);

  std::vector<int> pivots(columns);
  Vector<double> reflectors(rows);
  REQUIRE(LAPACKE_dgeqp3(LAPACK_COL_MAJOR, rows, columns, a.data(), rows, pivots.data(), reflectors.data()) ==
          0);
  CHECK(std::ranges::equal(chosen, std::span(pivots).first(rows),
                           [](Index own, int pivot) { return own + 1 == pivot; }));
}

// It takes several seconds, so only `tools/check long` runs it.
TEST_CASE("single precision decomposes a matrix whose workspace no float holds", "[.][long]") {
  const Matrix<double> a = Vector<double>::LinSpaced(2895, 1, 2895).asDiagonal();
  CHECK(rough_symmetric_spectrum(a).values[2894] == near(2895, 1e-6, 0));
}

TEST_CASE("the host program may plan transforms at the same time", "[linalg]") {
  std::atomic<bool> done = false;
  std::thread host([&done] {
    std::vector<double> values(1000);
    for (int k = 0; !done; ++k) {
      fftw_destroy_plan(
          fftw_plan_r2r_1d(100 + k % 900, values.data(), values.data(), FFTW_R2HC, FFTW_ESTIMATE));
    }
  });
  for (int size = 100; size < 120; ++size) {
    const RealFft<double> transform(size);
    const RealFft<double>::Buffer buffer(size);
    std::fill_n(buffer.signal(), size, 1.0);
    transform.forward(buffer);
    CHECK(buffer.spectrum()[0].real == near(size, 1e-14, 0));
  }
  done = true;
  host.join();
}

}  // namespace lissos::test
