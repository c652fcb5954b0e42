#pragma once

#include <span>
#include <type_traits>
#include <vector>

#include "solver/poly/polynomial.hpp"

namespace lissos {

/// A polynomial in floating point, laid out for evaluation at many points. Terms that differ only in their
/// last factor share the product of the others, as in Horner's scheme, so a term takes one multiplication.
///
/// T is double, long double or Wide. Points are doubles, except in Wide.
template <class T>
class BasicEvaluator {
 public:
  using Coordinate = std::conditional_t<std::is_floating_point_v<T>, double, T>;

  struct Value {
    T value = 0;
    /// The sum of the terms' magnitudes, which bounds the rounding error.
    T magnitude = 0;
  };

  explicit BasicEvaluator(const Polynomial& p);

  /// Also adds weight times the gradient to `gradient`, unless that is empty.
  Value operator()(std::span<const Coordinate> point, std::span<Coordinate> gradient = {},
                   const Coordinate& weight = 1) const;
  std::size_t terms() const { return coefficients_.size(); }

 private:
  /// A product of factors: that of an earlier prefix times one more. The first is the empty product.
  struct Prefix {
    int parent;
    int slot;
    /// The terms from the previous prefix's end up to here are this product times one more factor.
    std::size_t end;
  };

  Family family_;
  /// Each variable with its highest power. Slot 0 of a table holds 1, and their powers 0, 1, ... follow.
  std::vector<Factor> highest_;
  int table_size_ = 1;
  std::vector<Prefix> prefixes_;
  std::vector<T> coefficients_;
  std::vector<int> last_slots_;
};

using Evaluator = BasicEvaluator<long double>;

}  // namespace lissos
