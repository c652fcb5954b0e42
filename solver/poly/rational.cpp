#include "solver/poly/rational.hpp"

#include <algorithm>
#include <cmath>

#include "interp/base/wide_mpfr.hpp"

namespace lissos {
namespace {

/// |value| = leading * 2^exponent, from its two leading words.
long double leading_words(mpz_srcptr value, long& exponent) {
  const auto size = static_cast<mp_size_t>(mpz_size(value));
  exponent = (size - 1) * GMP_NUMB_BITS;
  const long double next =
      size > 1 ? std::ldexp(static_cast<long double>(mpz_getlimbn(value, size - 2)), -GMP_NUMB_BITS) : 0;
  return static_cast<long double>(mpz_getlimbn(value, size - 1)) + next;
}

}  // namespace

long double approximate(const Rational& value) {
  if (value.is_zero()) return 0;
  long above = 0;
  long below = 0;
  const long double ratio = leading_words(mpq_numref(value.backend().data()), above) /
                            leading_words(mpq_denref(value.backend().data()), below);
  return value.sign() * (above == below ? ratio : std::scalbln(ratio, above - below));
}

Rational exactly(long double value) {
  int exponent = 0;
  const long double fraction = std::frexp(value, &exponent);
  const auto high = static_cast<double>(fraction);
  Rational result = Rational(high) + Rational(static_cast<double>(fraction - high));
  (exponent >= 0 ? mpq_mul_2exp : mpq_div_2exp)(result.backend().data(), result.backend().data(),
                                                std::abs(exponent));
  return result;
}

template <std::same_as<Wide> T>
Rational exactly(const T& value) {
  Rational result;
  mpfr_get_q(result.backend().data(), Wide::View(value));
  return result;
}

template Rational exactly(const Wide&);

Wide widened(const Rational& value, int direction) {
  const mpfr_rnd_t rounding = direction < 0 ? MPFR_RNDD : direction > 0 ? MPFR_RNDU : MPFR_RNDN;
  return Wide::View::result([&](mpfr_ptr out) { mpfr_set_q(out, value.backend().data(), rounding); });
}

template <class T>
T nearest(const Rational& value) {
  if constexpr (std::is_same_v<T, Wide>) return widened(value);
  return static_cast<T>(approximate(value));
}

template double nearest(const Rational&);
template long double nearest(const Rational&);
template Wide nearest(const Rational&);

Rational round_to_grid(long double value, long double unit, int bits) {
  const int exponent = std::ilogb(unit) - bits;
  return exactly(std::ldexp(std::round(std::ldexp(value, -exponent)), exponent));
}

Rational power(const Rational& base, unsigned long exponent) {
  Rational result;
  mpz_pow_ui(mpq_numref(result.backend().data()), mpq_numref(base.backend().data()), exponent);
  mpz_pow_ui(mpq_denref(result.backend().data()), mpq_denref(base.backend().data()), exponent);
  return result;
}

std::size_t words(const Rational& value) {
  return mpz_size(mpq_numref(value.backend().data())) + mpz_size(mpq_denref(value.backend().data()));
}

}  // namespace lissos
