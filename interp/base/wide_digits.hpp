#pragma once

#include <algorithm>
#include <bit>
#include <cstdlib>

#include "interp/base/wide.hpp"

namespace lissos {

using Limb = unsigned long;
__extension__ using DoubleLimb = unsigned __int128;

inline constexpr int kLimbBits = 64;
inline constexpr Limb kTopBit = Limb{1} << (kLimbBits - 1);
/// MPFR's kinds of number, which carry the sign. A regular number is finite and not zero.
inline constexpr int kZeroKind = 2;
inline constexpr int kRegularKind = 3;

/// The fields of a Wide, for arithmetic that does not go through MPFR. A regular number is +-m 2^exponent,
/// with a significand m in [1/2, 1) whose limbs run from the least significant up.
class Wide::Digits {
 public:
  static bool is_zero(const Wide& x) { return std::abs(x.kind_) == kZeroKind; }
  static bool is_regular(const Wide& x) { return std::abs(x.kind_) == kRegularKind; }
  static bool is_negative(const Wide& x) { return x.kind_ < 0; }
  /// Whether x is regular, has this precision, and is so far from the ends of MPFR's range of exponents,
  /// +-2^30, that sums and products of two such numbers neither overflow nor underflow.
  static bool is_ordinary(const Wide& x, int bits) {
    return is_regular(x) && x.bits_ == bits && std::abs(x.exponent_) < 1 << 26;
  }
  static long exponent(const Wide& x) { return x.exponent_; }
  static int limb_count(const Wide& x) { return (x.bits_ + kLimbBits - 1) / kLimbBits; }
  static const Limb* limbs(const Wide& x) { return x.limbs_.data(); }
  static Limb limb(const Wide& x, int k) { return x.limbs_[k]; }
  /// The significand of a number with two limbs.
  static DoubleLimb quad(const Wide& x) { return DoubleLimb{x.limbs_[1]} << kLimbBits | x.limbs_[0]; }

  static void negate(Wide& x) { x.kind_ = -x.kind_; }
  static void set_zero(bool negative, int bits, Wide& out) {
    out.kind_ = negative ? -kZeroKind : kZeroKind;
    out.bits_ = bits;
  }
  static void set_quad(DoubleLimb significand, long exponent, bool negative, Wide& out) {
    out.limbs_[0] = static_cast<Limb>(significand);
    out.limbs_[1] = static_cast<Limb>(significand >> kLimbBits);
    out.exponent_ = exponent;
    out.kind_ = negative ? -kRegularKind : kRegularKind;
    out.bits_ = kQuadBits;
  }

  /// The nearest number of this precision to n 2^scale, for an integer n in two's complement, which is
  /// overwritten. Ties go away from zero.
  static Wide nearest(Limb* n, int count, long scale, int bits) {
    Wide out;
    out.bits_ = bits;
    const Limb sign = n[count - 1] >> (kLimbBits - 1);
    Limb carry = sign;
    for (int k = 0; k < count; ++k) {
      n[k] = (n[k] ^ -sign) + carry;
      carry &= n[k] == 0 ? 1 : 0;
    }
    while (count > 0 && n[count - 1] == 0) --count;
    if (count == 0) return out;
    const int zeros = std::countl_zero(n[count - 1]);
    const auto normalized = [&](int k) -> Limb {
      return (k >= 0 ? n[k] << zeros : 0) | (k >= 1 ? n[k - 1] >> 1 >> (kLimbBits - 1 - zeros) : 0);
    };
    const int kept = limb_count(out);
    const int spare = kept * kLimbBits - bits;
    // Half a unit in the last place goes in, and what lies below that place is cut off.
    carry = spare > 0 ? Limb{1} << (spare - 1) : normalized(count - kept - 1) >> (kLimbBits - 1);
    for (int k = 0; k < kept; ++k) {
      out.limbs_[k] = normalized(count - kept + k) + carry;
      carry = out.limbs_[k] < carry ? 1 : 0;
    }
    out.limbs_[0] &= ~Limb{0} << spare;
    out.limbs_[kept - 1] |= kTopBit;
    out.exponent_ = scale + static_cast<long>(count * kLimbBits - zeros + carry);
    out.kind_ = sign != 0 ? -kRegularKind : kRegularKind;
    return out;
  }
};

/// The same fields of a long double, where that has x87's format or, as on 64-bit Arm, IEEE's binary128.
class ExtendedDigits {
 public:
  static constexpr int kBits = std::numeric_limits<long double>::digits;
  static constexpr int kLimbs = (kBits + kLimbBits - 1) / kLimbBits;
  static constexpr bool kApplies =
      (kBits == kLimbBits || kBits == Wide::kQuadBits) && std::endian::native == std::endian::little;
  /// For a significand in [1/2, 1).
  static constexpr int kBias = 16382;

  static bool is_zero(const long double& x) {
    return head(x) % kSign == 0 && bytes(x) << (128 - kHeadAt) == 0;
  }
  /// Subnormal numbers do not count.
  static bool is_regular(const long double& x) { return head(x) % kSign > 0 && head(x) % kSign < kSign - 1; }
  static bool is_negative(const long double& x) { return head(x) >= kSign; }
  static bool is_ordinary(const long double& x, int /*bits*/) { return is_regular(x); }
  static long exponent(const long double& x) { return head(x) % kSign - kBias; }
  static Limb limb(const long double& x, int k) {
    return static_cast<Limb>(bytes(x) << kSpare >> (k * kLimbBits)) | (k == kLimbs - 1 ? kTopBit : 0);
  }

  static long double number(const Limb* limbs, long exponent, bool negative) {
    DoubleLimb significand = limbs[0];
    // Binary128 does not store the leading bit.
    if constexpr (kLimbs == 2) significand |= DoubleLimb{limbs[1] ^ kTopBit} << kLimbBits;
    const auto sign_and_exponent = DoubleLimb{static_cast<Limb>(exponent + kBias + (negative ? kSign : 0))};
    const DoubleLimb fields = significand >> kSpare | sign_and_exponent << kHeadAt;
    long double x = 0;
    std::memcpy(&x, &fields, std::min(sizeof x, sizeof fields));
    return x;
  }

 private:
  static constexpr int kSign = 1 << 15;
  /// The bits of the limbs below the significand, and the place of the sign and the biased exponent.
  static constexpr int kSpare = kLimbs * kLimbBits - kBits;
  static constexpr int kHeadAt = kLimbs == 2 ? 112 : 64;

  static DoubleLimb bytes(const long double& x) {
    DoubleLimb all = 0;
    std::memcpy(&all, &x, std::min(sizeof x, sizeof all));
    return all;
  }
  static int head(const long double& x) {
    std::uint16_t bits = 0;
    std::memcpy(&bits, reinterpret_cast<const char*>(&x) + kHeadAt / 8, sizeof bits);
    return bits;
  }
};

}  // namespace lissos
