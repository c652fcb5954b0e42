#pragma once

#include <optional>
#include <vector>

#include "solver/poly/box.hpp"

namespace lissos {

/// Writes polynomials of one variable in the Chebyshev polynomials of a part of [-1, 1], as Rescaler does.
/// The exact numbers would grow by all the digits of the range with each degree, so these lie on a grid.
///
/// The map is linear and keeps degrees, so it neither makes nor hides a dependence. The grid is so fine that
/// each result errs, beside its own size, by less than the rounding of the widest arithmetic.
class RoundedRescaler {
 public:
  /// Nothing unless its numbers are much shorter than the exact ones.
  static std::optional<RoundedRescaler> of(const Box& box, int degree);

  Polynomial operator()(const Polynomial& p) const;

 private:
  RoundedRescaler(const Range& range, int degree, int bits);

  int bits_;
  /// The coefficients of each T_k(center + radius t), times 2^bits_.
  std::vector<std::vector<Integer>> images_;
};

}  // namespace lissos
