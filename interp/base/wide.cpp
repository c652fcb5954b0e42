#include <algorithm>
#include <utility>

#include "interp/base/wide_mpfr.hpp"

namespace lissos {
namespace {

static_assert(MPFR_ZERO_KIND == 2 && std::is_same_v<mp_limb_t, unsigned long>);

thread_local int wide_bits = Wide::kQuadBits;

template <auto kOperation, class... Operands>
Wide through_mpfr(const Operands&... operands) {
  return Wide::View::result([&](mpfr_ptr out) { kOperation(out, Wide::View(operands)..., MPFR_RNDN); });
}

}  // namespace

Wide::Precision::Precision(int bits) : outer_(std::exchange(wide_bits, bits)) {}

Wide::Precision::~Precision() {
  wide_bits = outer_;
  mpfr_free_cache2(MPFR_FREE_LOCAL_CACHE);
}

int Wide::bits() { return wide_bits; }
Wide Wide::epsilon() { return std::ldexp(1.0L, 1 - wide_bits); }
Wide Wide::pi() { return through_mpfr<mpfr_const_pi>(); }

void Wide::assign(long double value) {
  const auto narrow = static_cast<double>(value);
  *this = View::result([&](mpfr_ptr out) {
    narrow == value ? mpfr_set_d(out, narrow, MPFR_RNDN) : mpfr_set_ld(out, value, MPFR_RNDN);
  });
}

long double Wide::rounded() const { return mpfr_get_ld(View(*this), MPFR_RNDN); }

Wide operator+(const Wide& a, const Wide& b) { return through_mpfr<mpfr_add>(a, b); }
Wide operator-(const Wide& a, const Wide& b) { return through_mpfr<mpfr_sub>(a, b); }
Wide operator*(const Wide& a, const Wide& b) { return through_mpfr<mpfr_mul>(a, b); }
Wide operator/(const Wide& a, const Wide& b) { return through_mpfr<mpfr_div>(a, b); }
Wide operator-(const Wide& a) { return through_mpfr<mpfr_neg>(a); }
Wide abs(const Wide& a) { return through_mpfr<mpfr_abs>(a); }
Wide sqrt(const Wide& a) { return through_mpfr<mpfr_sqrt>(a); }
Wide log(const Wide& a) { return through_mpfr<mpfr_log>(a); }
Wide cos(const Wide& a) { return through_mpfr<mpfr_cos>(a); }
Wide sin(const Wide& a) { return through_mpfr<mpfr_sin>(a); }
Wide pow(const Wide& a, const Wide& b) { return through_mpfr<mpfr_pow>(a, b); }
bool isfinite(const Wide& a) { return std::abs(a.kind_) >= MPFR_ZERO_KIND; }

std::string decimal_text(const Wide& a, int direction) {
  std::array<char, Wide::kMostBits> text{};
  const mpfr_rnd_t rounding = direction < 0 ? MPFR_RNDD : direction > 0 ? MPFR_RNDU : MPFR_RNDN;
  mpfr_snprintf(text.data(), text.size(), "%.*R*g", a.bits_ * 3 / 10, rounding,
                static_cast<mpfr_srcptr>(Wide::View(a)));
  // MPFR writes the locale's decimal point.
  std::ranges::replace(text, ',', '.');
  return text.data();
}

std::partial_ordering operator<=>(const Wide& a, const Wide& b) {
  if (a.kind_ == MPFR_NAN_KIND || b.kind_ == MPFR_NAN_KIND) return std::partial_ordering::unordered;
  return (mpfr_cmp)(Wide::View(a), Wide::View(b)) <=> 0;
}

bool operator==(const Wide& a, const Wide& b) { return std::is_eq(a <=> b); }

}  // namespace lissos
