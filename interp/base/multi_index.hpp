#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace lissos {

/// One exponent, or Chebyshev index, for each variable.
using Exponents = std::span<const int>;

/// C(n + degree, n), the number of multi-indices of at most that degree. It is a double so that sizes
/// can be judged before anything is allocated.
double count_multi_indices(int variables, int degree);

int total_degree(Exponents exponents);

/// All multi-indices up to a total degree, in graded order: 1, x, y, x^2, xy, y^2, ...
/// A multi-index has the same rank in every set that holds it.
class MultiIndexSet {
 public:
  MultiIndexSet(int variables, int degree);

  int variables() const { return variables_; }
  int degree() const { return degree_; }
  std::ptrdiff_t size() const { return size_; }
  /// How many members have at most this degree; they come first.
  std::ptrdiff_t size_up_to(int degree) const { return degree < 0 ? 0 : below(variables_, degree + 1); }

  Exponents operator[](std::ptrdiff_t rank) const {
    return {exponents_.data() + rank * variables_, static_cast<std::size_t>(variables_)};
  }
  /// The position of a member.
  std::ptrdiff_t rank(Exponents exponents) const;

 private:
  /// The number of multi-indices in that many variables whose degree is less than `degree`.
  std::ptrdiff_t below(int variables, int degree) const { return below_[variables * (degree_ + 2) + degree]; }

  int variables_;
  int degree_;
  std::ptrdiff_t size_ = 0;
  std::vector<std::ptrdiff_t> below_;
  std::vector<int> exponents_;
};

/// The ranks 0, 1, ..., count - 1.
std::vector<int> first_ranks(std::ptrdiff_t count);

}  // namespace lissos
