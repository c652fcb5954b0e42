#include <algorithm>
#include <bit>
#include <utility>

#include "interp/base/wide_digits.hpp"
#include "interp/base/wide_mpfr.hpp"

namespace lissos {
namespace {

using Digits = Wide::Digits;

static_assert(MPFR_ZERO_KIND == kZeroKind && MPFR_REGULAR_KIND == kRegularKind);
static_assert(std::is_same_v<mp_limb_t, Limb>);

/// 0 outside any Wide::Precision.
thread_local int wide_bits = 0;

template <auto kOperation, class... Operands>
[[gnu::noinline]] Wide through_mpfr(const Operands&... operands) {
  return Wide::View::result([&](mpfr_ptr out) { kOperation(out, Wide::View(operands)..., MPFR_RNDN); });
}

// A call of MPFR costs several times the arithmetic of two limbs. So sums and products of ordinary quads are
// done here, with the same results bit for bit, and so are those with a zero.

/// Rounds to nearest, ties to even. The significand has its top bit set, and its last bit if any bit that is
/// not zero was dropped.
void round_quad(DoubleLimb significand, long exponent, bool negative, Wide& out) {
  constexpr DoubleLimb kUnit = DoubleLimb{1} << (2 * kLimbBits - Wide::kQuadBits);
  significand = (significand + (kUnit / 2 - 1) + significand / kUnit % 2) & -kUnit;
  const bool carried = significand == 0;
  Digits::set_quad(significand | DoubleLimb{kTopBit} << kLimbBits, exponent + (carried ? 1 : 0), negative,
                   out);
}

void add_quads(const Wide& a, const Wide& b, bool subtract, Wide& out) {
  const long gap = Digits::exponent(a) - Digits::exponent(b);
  const bool a_leads = 2 * gap + (Digits::quad(a) >= Digits::quad(b) ? 1 : 0) > 0;
  // A look-up, because a branch would be mispredicted half of the time.
  const std::array operands = {&b, &a, &b};
  const Wide& larger = *operands[static_cast<int>(a_leads)];
  const Wide& smaller = *operands[static_cast<int>(a_leads) + 1];
  // Both move down by one more bit, which leaves room for a carry.
  const long shift = std::min<long>(std::abs(gap) + 1, 2 * kLimbBits - 1);
  DoubleLimb term = Digits::quad(smaller) >> shift;
  term |= static_cast<Limb>(term << shift != Digits::quad(smaller));
  const bool opposite = (Digits::is_negative(a) != Digits::is_negative(b)) != subtract;
  const DoubleLimb flip = -DoubleLimb{opposite};
  const DoubleLimb sum = Digits::quad(larger) / 2 + ((term ^ flip) - flip);
  if (sum == 0) return Digits::set_zero(false, Wide::kQuadBits, out);
  const auto high = static_cast<Limb>(sum >> kLimbBits);
  const int zeros = high != 0 ? std::countl_zero(high) : kLimbBits + std::countl_zero(static_cast<Limb>(sum));
  round_quad(sum << zeros, Digits::exponent(larger) + 1 - zeros,
             Digits::is_negative(larger) != (static_cast<int>(subtract) > static_cast<int>(a_leads)), out);
}

void multiply_quads(const Wide& a, const Wide& b, Wide& out) {
  const Limb* const x = Digits::limbs(a);
  const Limb* const y = Digits::limbs(b);
  const DoubleLimb low = DoubleLimb{x[0]} * y[0];
  const DoubleLimb cross = DoubleLimb{x[1]} * y[0] + (low >> kLimbBits);
  const DoubleLimb middle = DoubleLimb{x[0]} * y[1] + static_cast<Limb>(cross);
  const DoubleLimb high = DoubleLimb{x[1]} * y[1] + (cross >> kLimbBits) + (middle >> kLimbBits);
  const Limb inexact = static_cast<Limb>(low | middle) != 0 ? 1 : 0;
  const int zeros = 1 - static_cast<int>(high >> (2 * kLimbBits - 1));
  round_quad(high << zeros | inexact, Digits::exponent(a) + Digits::exponent(b) - zeros,
             Digits::is_negative(a) != Digits::is_negative(b), out);
}

/// out = a + b or a - b. It may be one of them.
void add_into(const Wide& a, const Wide& b, bool subtract, Wide& out) {
  const int bits = Wide::bits();
  const bool a_ordinary = Digits::is_ordinary(a, bits);
  const bool b_ordinary = Digits::is_ordinary(b, bits);
  if (a_ordinary && b_ordinary && bits == Wide::kQuadBits) {
    add_quads(a, b, subtract, out);
  } else if (a_ordinary && Digits::is_zero(b)) {
    out = a;
  } else if (b_ordinary && Digits::is_zero(a)) {
    out = b;
    if (subtract) Digits::negate(out);
  } else if (Digits::is_zero(a) && Digits::is_zero(b)) {
    Digits::set_zero(Digits::is_negative(a) && Digits::is_negative(b) != subtract, bits, out);
  } else {
    out = subtract ? through_mpfr<mpfr_sub>(a, b) : through_mpfr<mpfr_add>(a, b);
  }
}

/// out = a b. It may be one of them.
void multiply_into(const Wide& a, const Wide& b, Wide& out) {
  const int bits = Wide::bits();
  if (bits == Wide::kQuadBits && Digits::is_ordinary(a, bits) && Digits::is_ordinary(b, bits)) {
    multiply_quads(a, b, out);
  } else if ((Digits::is_zero(a) && isfinite(b)) || (Digits::is_zero(b) && isfinite(a))) {
    Digits::set_zero(Digits::is_negative(a) != Digits::is_negative(b), bits, out);
  } else {
    out = through_mpfr<mpfr_mul>(a, b);
  }
}

bool is_power_of_two(const Wide& regular) {
  const Limb* const first = Digits::limbs(regular);
  const Limb* const last = first + Digits::limb_count(regular) - 1;
  return *last == kTopBit && std::all_of(first, last, [](Limb limb) { return limb == 0; });
}

}  // namespace

Wide::Precision::Precision(int bits) : outer_(std::exchange(wide_bits, bits)) {}

Wide::Precision::~Precision() {
  wide_bits = outer_;
  mpfr_free_cache2(MPFR_FREE_LOCAL_CACHE);
}

bool Wide::Precision::is_set() { return wide_bits != 0; }

int Wide::bits() { return wide_bits != 0 ? wide_bits : kQuadBits; }
Wide Wide::epsilon() { return std::ldexp(1.0L, 1 - bits()); }
Wide Wide::pi() { return through_mpfr<mpfr_const_pi>(); }

void Wide::assign(long double value) {
  if constexpr (ExtendedDigits::kApplies) {
    const int bits = Wide::bits();
    const bool zero = ExtendedDigits::is_zero(value);
    if (bits >= ExtendedDigits::kBits && (zero || ExtendedDigits::is_regular(value))) {
      for (int k = 0; k < ExtendedDigits::kLimbs; ++k)
        limbs_[(bits - 1) / kLimbBits + 1 - ExtendedDigits::kLimbs + k] = ExtendedDigits::limb(value, k);
      exponent_ = ExtendedDigits::exponent(value);
      kind_ = (zero ? kZeroKind : kRegularKind) * (ExtendedDigits::is_negative(value) ? -1 : 1);
      bits_ = bits;
      return;
    }
  }
  *this = View::result([&](mpfr_ptr out) { mpfr_set_ld(out, value, MPFR_RNDN); });
}

long double Wide::rounded() const {
  if constexpr (ExtendedDigits::kApplies) {
    const bool in_range = Digits::is_regular(*this) && std::abs(exponent_) < ExtendedDigits::kBias;
    if (in_range && bits_ == ExtendedDigits::kBits)
      return ExtendedDigits::number(limbs_.data(), exponent_, kind_ < 0);
    if (in_range && ExtendedDigits::kLimbs == 1 && bits_ > kLimbBits) {
      // To nearest, and to an even significand in a tie.
      const Limb* const top = limbs_.data() + Digits::limb_count(*this) - 1;
      const bool breaks_tie = *top % 2 == 1 || std::any_of(limbs_.data(), top - 1, std::identity());
      const Limb significand = *top + (top[-1] > kTopBit - (breaks_tie ? 1 : 0) ? 1 : 0);
      const std::array<Limb, 2> limbs = {significand | kTopBit};
      return ExtendedDigits::number(limbs.data(), exponent_ + (significand == 0 ? 1 : 0), kind_ < 0);
    }
  }
  return mpfr_get_ld(View(*this), MPFR_RNDN);
}

Wide& Wide::operator+=(const Wide& other) {
  add_into(*this, other, false, *this);
  return *this;
}

Wide& Wide::operator-=(const Wide& other) {
  add_into(*this, other, true, *this);
  return *this;
}

Wide& Wide::operator*=(const Wide& other) {
  multiply_into(*this, other, *this);
  return *this;
}

Wide operator+(const Wide& a, const Wide& b) {
  Wide sum;
  add_into(a, b, false, sum);
  return sum;
}

Wide operator-(const Wide& a, const Wide& b) {
  Wide difference;
  add_into(a, b, true, difference);
  return difference;
}

Wide operator*(const Wide& a, const Wide& b) {
  Wide product;
  multiply_into(a, b, product);
  return product;
}

Wide operator/(const Wide& a, const Wide& b) {
  if (!Digits::is_ordinary(a, Wide::bits()) || !Digits::is_ordinary(b, a.bits_) || !is_power_of_two(b))
    return through_mpfr<mpfr_div>(a, b);
  Wide quotient = a;
  quotient.exponent_ -= b.exponent_ - 1;
  if (b.kind_ < 0) quotient.kind_ = -a.kind_;
  return quotient;
}

Wide operator-(const Wide& a) {
  if (a.bits_ != Wide::bits() || !isfinite(a)) return through_mpfr<mpfr_neg>(a);
  Wide negated = a;
  negated.kind_ = -a.kind_;
  return negated;
}

Wide abs(const Wide& a) {
  if (a.bits_ != Wide::bits() || !isfinite(a)) return through_mpfr<mpfr_abs>(a);
  Wide size = a;
  size.kind_ = std::abs(a.kind_);
  return size;
}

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
  if (Digits::is_zero(a) && Digits::is_zero(b)) return std::partial_ordering::equivalent;
  if (Digits::is_zero(b)) return a.kind_ <=> 0;
  return (mpfr_cmp)(Wide::View(a), Wide::View(b)) <=> 0;
}

bool operator==(const Wide& a, const Wide& b) { return std::is_eq(a <=> b); }

}  // namespace lissos
