#pragma once

#include <Eigen/Core>
#include <array>
#include <compare>
#include <cstdint>
#include <cstring>
#include <limits>
#include <string>
#include <type_traits>

namespace lissos {
class Wide;
}

template <>
class std::numeric_limits<lissos::Wide> : public std::numeric_limits<long double> {
 public:
  static lissos::Wide epsilon();
};

namespace lissos {

/// A floating-point number whose precision is chosen at run time, and whose results are MPFR's, rounded to
/// nearest. It holds its digits itself, so it is copied as bytes and never allocates. All operations are out
/// of line, which keeps the numerical core quick to compile for it.
class Wide {
 public:
  static constexpr int kQuadBits = 113;
  static constexpr int kMostBits = 768;

  /// Sets the precision of this thread's results while it lives. Outside any, it is kQuadBits.
  /// parallel_ranges passes it on to the threads that help.
  class Precision {
   public:
    explicit Precision(int bits);
    ~Precision();
    Precision(const Precision&) = delete;
    Precision& operator=(const Precision&) = delete;
    /// Whether one lives on this thread.
    static bool is_set();

   private:
    int outer_;
  };
  static int bits();
  static Wide epsilon();
  static Wide pi();

  Wide() {
    // In two halves, because GCC clears the whole with a string instruction that takes longer than a product.
    std::memset(limbs_.data(), 0, sizeof limbs_ / 2);
    std::memset(limbs_.data() + limbs_.size() / 2, 0, sizeof limbs_ / 2);
  }
#if EIGEN_MAJOR_VERSION >= 5
  // Eigen 5 clears a matrix of a trivially copyable type with zero bytes, which here would be NaN.
  ~Wide() {}
  Wide(const Wide&) = default;
  Wide& operator=(const Wide&) = default;
#endif
  template <class Number>
  requires std::is_arithmetic_v<Number> Wide(Number value) : Wide() {
    assign(static_cast<long double>(value));
  }
  template <class Number>
  requires std::is_floating_point_v<Number>
  explicit operator Number() const { return static_cast<Number>(rounded()); }

  Wide& operator+=(const Wide& other);
  Wide& operator-=(const Wide& other);
  Wide& operator*=(const Wide& other);
  Wide& operator/=(const Wide& other) { return *this = *this / other; }

  friend Wide operator+(const Wide& a, const Wide& b);
  friend Wide operator-(const Wide& a, const Wide& b);
  friend Wide operator*(const Wide& a, const Wide& b);
  friend Wide operator/(const Wide& a, const Wide& b);
  friend Wide operator-(const Wide& a);
  friend std::partial_ordering operator<=>(const Wide& a, const Wide& b);
  friend bool operator==(const Wide& a, const Wide& b);

  friend Wide abs(const Wide& a);
  friend Wide sqrt(const Wide& a);
  friend Wide log(const Wide& a);
  friend Wide cos(const Wide& a);
  friend Wide sin(const Wide& a);
  friend Wide pow(const Wide& a, const Wide& b);
  friend bool isfinite(const Wide& a);
  /// All its decimal digits; with a `direction` of -1 or 1, rounded down or up.
  friend std::string decimal_text(const Wide& a, int direction);

  /// Defined in interp/base/wide_mpfr.hpp.
  class View;
  /// Defined in interp/base/wide_digits.hpp.
  class Digits;

 private:
  void assign(long double value);
  long double rounded() const;

  // Checkpoints store these bytes, so the layout is part of their format.
  std::array<unsigned long, kMostBits / 64> limbs_;
  long exponent_ = 0;
  /// MPFR's signed kind, of which 2 is zero.
  int kind_ = 2;
  int bits_ = 64;
};

}  // namespace lissos

inline lissos::Wide std::numeric_limits<lissos::Wide>::epsilon() { return lissos::Wide::epsilon(); }

template <>
struct Eigen::NumTraits<lissos::Wide> : Eigen::GenericNumTraits<lissos::Wide> {
  enum { RequireInitialization = 1, ReadCost = 10, AddCost = 40, MulCost = 40 };
};
