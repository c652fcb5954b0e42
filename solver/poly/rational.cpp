#include "solver/poly/rational.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "interp/base/error.hpp"
#include "interp/base/platform.hpp"
#include "interp/base/wide_mpfr.hpp"

namespace lissos {
namespace {

// A smaller number's memory is left to the checks between operations.
constexpr double kLeastCheckedWords = 1 << 17;
// GMP counts words in an int, and ends the process beyond that.
constexpr double kMostWords = 1 << 30;
// A product takes up to this many times its size while it is formed.
constexpr double kScratchFactor = 10;

/// |value| = leading * 2^exponent, from as many leading words as a long double can feel.
long double leading_words(mpz_srcptr value, long& exponent) {
  constexpr mp_size_t kFelt = std::numeric_limits<long double>::digits > GMP_NUMB_BITS ? 3 : 2;
  const auto size = static_cast<mp_size_t>(mpz_size(value));
  exponent = (size - 1) * GMP_NUMB_BITS;
  long double leading = 0;
  for (mp_size_t k = std::max<mp_size_t>(size - kFelt, 0); k < size; ++k)
    leading = 0x1p-64L * leading + static_cast<long double>(mpz_getlimbn(value, k));
  return leading;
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
  long double rest = std::frexp(value, &exponent);
  Rational result;
  while (rest != 0) {
    const auto part = static_cast<double>(rest);
    result += Rational(part);
    rest -= part;
  }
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
  mpq_srcptr raw = value.backend().data();
  return Wide::View::result([&](mpfr_ptr out) {
    // Scaled data are mostly binary fractions, which need no division.
    if (mpz_popcount(mpq_denref(raw)) == 1) {
      mpfr_set_z_2exp(out, mpq_numref(raw), -static_cast<mpfr_exp_t>(mpz_scan1(mpq_denref(raw), 0)),
                      rounding);
    } else {
      mpfr_set_q(out, raw, rounding);
    }
  });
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

void require_room_for_number(double words) {
  if (words < kLeastCheckedWords) return;
  const MemoryUse use = memory_in_use().value_or(MemoryUse());
  const double room = std::min(machine_memory() - use.own, address_space_limit() - use.mapped);
  if (words <= kMostWords && kScratchFactor * sizeof(mp_limb_t) * words <= room) return;
  throw Error(Fault::too_large, fmt::format("an exact number of {:.1e} digits does not fit in memory",
                                            words * GMP_NUMB_BITS * std::log10(2.0)));
}

Rational power(const Rational& base, unsigned long exponent) {
  const std::size_t bits = mpz_sizeinbase(mpq_numref(base.backend().data()), 2) +
                           mpz_sizeinbase(mpq_denref(base.backend().data()), 2) - 2;
  require_room_for_number(static_cast<double>(bits) * static_cast<double>(exponent) / GMP_NUMB_BITS);
  Rational result;
  mpz_pow_ui(mpq_numref(result.backend().data()), mpq_numref(base.backend().data()), exponent);
  mpz_pow_ui(mpq_denref(result.backend().data()), mpq_denref(base.backend().data()), exponent);
  return result;
}

std::size_t words(const Rational& value) {
  return mpz_size(mpq_numref(value.backend().data())) + mpz_size(mpq_denref(value.backend().data()));
}

}  // namespace lissos
