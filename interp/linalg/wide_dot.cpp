#include "interp/linalg/wide_dot.hpp"

#include <gmp.h>

#include <algorithm>
#include <array>
#include <utility>

#include "interp/base/wide_digits.hpp"

namespace lissos {
namespace {

/// The operands of a dot product, all zero or ordinary. Every term is below 2^top.
struct DotTerms {
  Index count;
  const Wide* x;
  Index x_step;
  const Wide* y;
  Index y_step;
  long top;

  /// Calls visit(a, b, shift, negative) for each term a b that is not zero and has an exponent of top -
  /// shift, with a shift below `reach`.
  template <class Visit>
  void for_each(long reach, Visit visit) const {
    using D = Wide::Digits;
    for (Index k = 0; k < count; ++k) {
      const Wide& a = x[k * x_step];
      const Wide& b = y[k * y_step];
      if (D::is_zero(a) || D::is_zero(b)) continue;
      const long shift = top - D::exponent(a) - D::exponent(b);
      if (shift >= reach) continue;
      visit(D::limbs(a), D::limbs(b), static_cast<int>(shift), D::is_negative(a) != D::is_negative(b));
    }
  }
};

/// The upper 128 bits of each product are 15 more than a quad has. Their two halves are summed apart, and a
/// negative term goes in as its complement, 2^128 - 1 - size.
Wide quad_dot(const DotTerms& terms) {
  Limb low = 0, low_carries = 0, high = 0, high_carries = 0, negatives = 0;
  const auto add = [](Limb& sum, Limb term) {
    return static_cast<Limb>(__builtin_add_overflow(sum, term, &sum));
  };
  const auto upper = [](Limb a, Limb b) { return static_cast<Limb>(DoubleLimb{a} * b >> kLimbBits); };
  terms.for_each(2 * kLimbBits, [&](const Limb* a, const Limb* b, int shift, bool negative) {
    Limb second = a[1] * b[1];
    Limb first = upper(a[1], b[1]) + add(second, upper(a[1], b[0]));
    first += add(second, upper(a[0], b[1]));
    if (shift >= kLimbBits) second = std::exchange(first, 0);
    shift &= kLimbBits - 1;
    const Limb flip = -static_cast<Limb>(negative);
    low_carries += add(low, (first << 1 << (kLimbBits - 1 - shift) | second >> shift) ^ flip);
    high_carries += add(high, first >> shift ^ flip);
    negatives -= flip;
  });
  low_carries += add(low, negatives);
  high_carries += add(high, low_carries);
  std::array sum = {low, high, high_carries - negatives};
  return Wide::Digits::nearest(sum.data(), 3, terms.top - 2 * kLimbBits, Wide::kQuadBits);
}

/// The sum has one limb more than the operands below 2^top, and one above it.
Wide limb_dot(const DotTerms& terms, int bits) {
  constexpr int kMostLimbs = Wide::kMostBits / kLimbBits;
  const int limbs = (bits + kLimbBits - 1) / kLimbBits;
  std::array<std::array<Limb, kMostLimbs + 2>, 2> by_sign{};
  std::array<Limb, 2 * kMostLimbs> product{};
  terms.for_each((limbs + 1) * kLimbBits, [&](const Limb* a, const Limb* b, int shift, bool negative) {
    mpn_mul_n(product.data(), a, b, limbs);
    const int kept = limbs + 1 - shift / kLimbBits;
    Limb* const term = product.data() + 2 * limbs - kept;
    if (shift % kLimbBits != 0) mpn_rshift(term, term, kept, shift % kLimbBits);
    Limb* const sum = by_sign[negative ? 1 : 0].data();
    mpn_add(sum, sum, limbs + 2, term, kept);
  });
  mpn_sub_n(by_sign[0].data(), by_sign[0].data(), by_sign[1].data(), limbs + 2);
  return Wide::Digits::nearest(by_sign[0].data(), limbs + 2, terms.top - (limbs + 1) * kLimbBits, bits);
}

}  // namespace

Wide wide_dot(Index count, const Wide* x, Index x_step, const Wide* y, Index y_step) {
  using D = Wide::Digits;
  const int bits = Wide::bits();
  DotTerms terms{count, x, x_step, y, y_step, std::numeric_limits<int>::min()};
  for (Index k = 0; k < count; ++k) {
    const Wide& a = x[k * x_step];
    const Wide& b = y[k * y_step];
    const bool a_ordinary = D::is_ordinary(a, bits);
    const bool b_ordinary = D::is_ordinary(b, bits);
    if (a_ordinary && b_ordinary) {
      terms.top = std::max(terms.top, D::exponent(a) + D::exponent(b));
    } else if (!(a_ordinary || D::is_zero(a)) || !(b_ordinary || D::is_zero(b))) {
      // MPFR deals with infinities, NaNs, other precisions and the ends of its range.
      Wide sum = 0;
      for (Index i = 0; i < count; ++i) sum += x[i * x_step] * y[i * y_step];
      return sum;
    }
  }
  return bits == Wide::kQuadBits ? quad_dot(terms) : limb_dot(terms, bits);
}

}  // namespace lissos
