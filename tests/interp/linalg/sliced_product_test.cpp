#include "interp/base/threads.hpp"
#include "interp/linalg/blas.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/wide.hpp"

namespace lissos::test {
namespace {

enum class Sizes { even, graded, scattered, banded, cancelling, near_overflow, near_underflow };

Matrix<Wide> wide_operand(RandomWide& random, Index rows, Index depth, Sizes sizes) {
  Matrix<Wide> a(rows, depth);
  const long slope = random.integer(-9, 9);
  for (Index k = 0; k < depth; ++k) {
    for (Index i = 0; i < rows; ++i) {
      long exponent = random.integer(-2, 2);
      if (sizes == Sizes::graded) exponent += 1500 * i + slope * k;
      if (sizes == Sizes::scattered) exponent = random.integer(-700, 700);
      if (sizes == Sizes::banded) exponent -= 3 * std::abs(i - k);
      if (sizes == Sizes::near_overflow) exponent += (1L << 29) - 20;
      if (sizes == Sizes::near_underflow) exponent -= (1L << 29) - 2000;
      a(i, k) = k % 2 == 0 ? random.patterned(exponent) : random.number(exponent);
      if (sizes == Sizes::banded && k > i) a(i, k) = 0;
    }
  }
  return a;
}

/// The largest error of c = a b^T over some of its entries, in units of (k + 2) 2^-p (|a| |b|^T). MPFR forms
/// the reference with twice the bits and more.
double product_error(const Matrix<Wide>& a, const Matrix<Wide>& b, const Matrix<Wide>& c, bool lower) {
  const int bits = Wide::bits();
  mpfr_t error, size, term;
  for (mpfr_ptr number : {error, size, term}) mpfr_init2(number, 2 * bits + 64);
  double worst = 0;
  // An odd stride reaches every row and column.
  for (Index entry = 0; entry < c.size(); entry += c.size() * a.cols() / 200000 * 2 + 1) {
    const Index i = entry % c.rows(), j = entry / c.rows();
    if (lower && i < j) continue;
    mpfr_neg(error, Wide::View(c(i, j)), MPFR_RNDN);
    mpfr_set_zero(size, 1);
    for (Index k = 0; k < a.cols(); ++k) {
      mpfr_mul(term, Wide::View(a(i, k)), Wide::View(b(j, k)), MPFR_RNDN);
      mpfr_add(error, error, term, MPFR_RNDN);
      (mpfr_abs)(term, term, MPFR_RNDN);
      mpfr_add(size, size, term, MPFR_RNDN);
    }
    if ((mpfr_zero_p)(error)) continue;
    mpfr_div(error, error, size, MPFR_RNDN);
    const double units = std::abs(std::ldexp(mpfr_get_d(error, MPFR_RNDN), bits)) / (a.cols() + 2.0);
    worst = std::isnan(units) ? HUGE_VAL : std::max(worst, units);
  }
  for (mpfr_ptr number : {error, size, term}) mpfr_clear(number);
  return worst;
}

Matrix<Wide> times_transposed(const Matrix<Wide>& a, const Matrix<Wide>& b, int threads = 1) {
  Matrix<Wide> c = Matrix<Wide>::Constant(a.rows(), b.rows(), NAN);
  run_with_threads(threads, [&] { Blas<Wide>::multiply(1, a, Op::plain, b, Op::transposed, 0, c); });
  return c;
}

}  // namespace

TEST_CASE("products of Wide matrices keep the classical bound in each entry", "[interp]") {
  const int bits = GENERATE(64, 113, 256, 768);
  const Sizes sizes = GENERATE(Sizes::even, Sizes::graded, Sizes::scattered, Sizes::banded, Sizes::cancelling,
                               Sizes::near_overflow, Sizes::near_underflow);
  const Wide::Precision precision(bits);
  RandomWide random(bits + static_cast<int>(sizes));
  // Dot products take the first shape, and slices the second.
  for (const auto [rows, columns, depth] : {std::array{7, 1, 50}, {61, 53, 58}}) {
    CAPTURE(bits, sizes, rows);
    Matrix<Wide> a = wide_operand(random, rows, depth, sizes);
    Matrix<Wide> b = wide_operand(random, columns, depth, sizes);
    for (Index k = 1; k < depth && sizes == Sizes::cancelling; k += 2) {
      a.col(k) = a.col(k - 1);
      for (Index j = 0; j < columns; ++j) b(j, k) = random.number(-bits / 2) - b(j, k - 1);
    }
    CHECK(product_error(a, b, times_transposed(a, b), false) <= 1);
  }
}

TEST_CASE("products in long double keep the same bound", "[interp]") {
  const Wide::Precision precision(std::numeric_limits<Extended>::digits);
  const Sizes sizes = GENERATE(Sizes::even, Sizes::scattered, Sizes::banded);
  RandomWide random(3);
  const Matrix<Wide> a = wide_operand(random, 70, 58, sizes);
  const Matrix<Wide> b = wide_operand(random, 45, 58, sizes);
  const auto product = [&](Extended scale) {
    return Blas<Extended>::product(scale * a.cast<Extended>(), scale * b.transpose().cast<Extended>());
  };
  CHECK(product_error(a, b, product(1).cast<Wide>(), false) <= 1);
  CHECK_FALSE(std::isfinite(product(0x1p9500L)(0, 0)));
  CHECK(product(0x1p-9500L)(0, 0) == 0);
}

TEST_CASE("Wide products in several blocks are right, and the same on any number of threads", "[interp]") {
  const Wide::Precision precision(Wide::kQuadBits);
  RandomWide random(1);
  const Matrix<Wide> deep = wide_operand(random, 81, 401, Sizes::even);
  const Matrix<Wide> product = times_transposed(deep, deep);
  CHECK(product_error(deep, deep, product, false) <= 1);
  CHECK((product == times_transposed(deep, deep, 2)));

  const Matrix<Wide> tall = deep.topRows(40).transpose();
  Matrix<Wide> sum = Matrix<Wide>::Zero(401, 401);
  Blas<Wide>::rank_update(-0.5, deep.topRows(40), Op::transposed, sum);
  CHECK(product_error(tall, tall, -2 * sum, true) <= 1);
  CHECK(sum(0, 400) == 0);
  CHECK(sum(1, 2) == 0);
}

TEST_CASE("sums of slices stay exact when every slice is as large as it can be", "[interp]") {
  const Wide::Precision precision(256);
  // Seven slices at these depths have these widths, and fill the sums as far as they can be filled.
  const auto [depth, width] = GENERATE(std::pair{36, 44}, std::pair{146, 42}, std::pair{292, 41});
  Wide entry = 0;
  for (int t = 1; t <= 7; ++t) entry += std::ldexp(std::ldexp(1.0L, width - 1) - 1, -width * t);
  const Matrix<Wide> a = Matrix<Wide>::Constant(24, depth, entry);
  CHECK(product_error(a, a, times_transposed(a, a), false) <= 1);
}

TEST_CASE("Wide products overflow, underflow and spread NaNs as MPFR does", "[interp]") {
  const Wide::Precision precision(Wide::kQuadBits);
  RandomWide random(2);
  Matrix<Wide> a = wide_operand(random, 60, 60, Sizes::even);
  a(3, 5) = NAN;
  a.row(7).setConstant(random.number((1L << 29) + 10));
  a.row(9).setConstant(random.number(-(1L << 29) - 10));
  const Matrix<Wide> c = times_transposed(a, a);
  CHECK_FALSE(c(3, 20) == c(3, 20));
  CHECK(c(7, 7) == INFINITY);
  CHECK(c(9, 9) == 0);
  CHECK(isfinite(c(7, 9)));
  CHECK(isfinite(c(20, 21)));
}

}  // namespace lissos::test
