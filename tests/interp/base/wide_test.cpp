#include "tests/support/wide.hpp"
#include "interp/base/threads.hpp"
#include "tests/support/catch.hpp"

namespace lissos::test {
namespace {

template <auto kOperation, class... Operands>
Wide by_mpfr(const Operands&... operands) {
  return Wide::View::result([&](mpfr_ptr out) { kOperation(out, Wide::View(operands)..., MPFR_RNDN); });
}

bool is_identical(const Wide& a, const Wide& b) {
  const Wide::View x(a), y(b);
  if ((mpfr_nan_p)(x) || (mpfr_nan_p)(y)) return (mpfr_nan_p)(x) && (mpfr_nan_p)(y);
  return mpfr_equal_p(x, y) && (mpfr_signbit)(x) == (mpfr_signbit)(y) &&
         (mpfr_get_prec)(x) == (mpfr_get_prec)(y);
}

bool has_mpfr_results(const Wide& a, const Wide& b) {
  Wide sum = a, difference = a, product = a, doubled = a;
  sum += b;
  difference -= b;
  product *= b;
  doubled += doubled;
  const Wide::View x(a), y(b);
  const long double narrow = mpfr_get_ld(x, MPFR_RNDN);
  return is_identical(a + b, by_mpfr<mpfr_add>(a, b)) && is_identical(sum, a + b) &&
         is_identical(a - b, by_mpfr<mpfr_sub>(a, b)) && is_identical(difference, a - b) &&
         is_identical(a * b, by_mpfr<mpfr_mul>(a, b)) && is_identical(product, a * b) &&
         is_identical(a / b, by_mpfr<mpfr_div>(a, b)) && is_identical(doubled, by_mpfr<mpfr_add>(a, a)) &&
         is_identical(-a, by_mpfr<mpfr_neg>(a)) && is_identical(abs(a), by_mpfr<mpfr_abs>(a)) &&
         (a < b) == (mpfr_less_p(x, y) != 0) && (a == b) == (mpfr_equal_p(x, y) != 0) &&
         (std::isnan(narrow) || static_cast<long double>(a) == narrow) &&
         is_identical(narrow, Wide::View::result([&](mpfr_ptr out) { mpfr_set_ld(out, narrow, MPFR_RNDN); }));
}

}  // namespace

TEST_CASE("Wide's operations give MPFR's results bit for bit", "[interp]") {
  const int bits = GENERATE(39, 64, 113, 128, 256);
  const Wide::Precision precision(bits);
  RandomWide random(bits);
  CAPTURE(bits);

  const Wide of_other_precision = [&] {
    const Wide::Precision other(bits + 7);
    return random.number(0);
  }();
  std::vector<Wide> specials = {Wide(),
                                0.0,
                                -0.0,
                                1,
                                -1,
                                0.25,
                                3,
                                INFINITY,
                                -INFINITY,
                                NAN,
                                1 - Wide::epsilon() / 2,
                                of_other_precision};
  for (const long exponent : {-16440L, -16382L, 16384L, 16385L, (1L << 30) - 1, 1 - (1L << 30), 1L << 29})
    specials.push_back(random.number(exponent));
  for (const Wide& a : specials) {
    for (const Wide& b : specials) CHECK(has_mpfr_results(a, b));
  }

  int wrong = 0;
  for (int trial = 0; trial < (bits == Wide::kQuadBits ? 40000 : 2000); ++trial) {
    const Wide a = random.patterned(random.integer(-3, 3));
    const Wide b = random.patterned(trial % 2 == 0 ? random.integer(-3, 3) : random.integer(-140, 140));
    wrong += has_mpfr_results(a, b) && has_mpfr_results(a + b, a) ? 0 : 1;
  }
  CHECK(wrong == 0);
}

TEST_CASE("a cleared matrix of Wide numbers holds zeros", "[interp]") {
  Eigen::Matrix<Wide, Eigen::Dynamic, 1> values = Eigen::Matrix<Wide, Eigen::Dynamic, 1>::Ones(3);
  CHECK(values.setZero().sum() == Wide(0));
}

TEST_CASE("parallel ranges keep the caller's precision", "[interp]") {
  const Wide::Precision precision(300);
  Vector<Wide> roots(20000);
  run_with_threads(
      2, [&] { parallel_ranges(roots.size(), 1, 1e12, [&](Index k, Index) { roots[k] = sqrt(Wide(2)); }); });
  CHECK(std::ranges::count(roots, sqrt(Wide(2))) == roots.size());
}

}  // namespace lissos::test
