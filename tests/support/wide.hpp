#pragma once

#include <random>

#include "interp/base/types.hpp"
#include "interp/base/wide_mpfr.hpp"

namespace lissos::test {

/// Seeded numbers that use all the bits of this thread's precision.
class RandomWide {
 public:
  explicit RandomWide(int seed) : engine_(seed) {
    gmp_randinit_lc_2exp_size(state_, 64);
    gmp_randseed_ui(state_, seed);
  }
  ~RandomWide() { gmp_randclear(state_); }
  RandomWide(const RandomWide&) = delete;
  RandomWide& operator=(const RandomWide&) = delete;

  int integer(int least, int most) { return std::uniform_int_distribution<int>(least, most)(engine_); }
  /// Of either sign, with a size in [1/2, 1) 2^exponent.
  Wide number(long exponent) { return draw(mpz_urandomb, exponent); }
  /// The same with long runs of equal bits, which bring out carries and ties.
  Wide patterned(long exponent) { return draw(mpz_rrandomb, exponent); }

 private:
  Wide draw(void (*fill)(mpz_ptr, gmp_randstate_t, mp_bitcnt_t), long exponent) {
    const int bits = Wide::bits();
    mpz_t digits;
    mpz_init(digits);
    fill(digits, state_, bits);
    mpz_setbit(digits, bits - 1);
    if (integer(0, 1) == 1) mpz_neg(digits, digits);
    const Wide value =
        Wide::View::result([&](mpfr_ptr out) { mpfr_set_z_2exp(out, digits, exponent - bits, MPFR_RNDN); });
    mpz_clear(digits);
    return value;
  }

  std::mt19937 engine_;
  gmp_randstate_t state_{};
};

}  // namespace lissos::test
