#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "solver/poly/rational.hpp"

namespace lissos {

/// A number modulo the prime 2^61 - 1. Linear algebra on these finds the ranks of exact data, whose numbers
/// would grow without bound as fractions. An independent vector looks dependent with a chance of 4e-19.
class Residue {
 public:
  static constexpr std::uint64_t kPrime = (std::uint64_t{1} << 61) - 1;

  Residue() = default;
  explicit Residue(std::uint64_t value) : value_(value % kPrime) {}
  explicit Residue(const Integer& value) : value_(mpz_fdiv_ui(value.backend().data(), kPrime)) {}
  /// Nothing if the prime divides its denominator.
  static std::optional<Residue> of(const Rational& value);

  Residue inverse() const;
  Residue operator-() const { return reduced(kPrime - value_); }
  Residue& operator+=(Residue other) { return *this = reduced(value_ + other.value_); }
  friend Residue operator*(Residue a, Residue b) {
    __extension__ const auto product = static_cast<unsigned __int128>(a.value_) * b.value_;
    return reduced(static_cast<std::uint64_t>(product & kPrime) + static_cast<std::uint64_t>(product >> 61));
  }
  bool is_zero() const { return value_ == 0; }

 private:
  /// Of a sum below twice the prime.
  static Residue reduced(std::uint64_t sum) {
    Residue result;
    result.value_ = sum >= kPrime ? sum - kPrime : sum;
    return result;
  }

  std::uint64_t value_ = 0;
};

/// Gaussian elimination on residues, with each pivot at a vector's last place. After about a second it takes
/// no more vectors.
class ModularEchelon {
 public:
  enum class Result { independent, dependent, unknown };

  explicit ModularEchelon(std::size_t places) : rows_(places) {}

  /// Adds the vector. Its pivot is then `last_pivot()`.
  Result add(std::vector<Residue> vector);
  int last_pivot() const { return pivot_; }
  /// Changes the entries at the pivots, so that the product with each vector that was added is 0.
  void complete(std::vector<Residue>& x) const;

 private:
  std::vector<std::vector<std::pair<int, Residue>>> rows_;
  int pivot_ = 0;
  double work_ = 0;
};

}  // namespace lissos
