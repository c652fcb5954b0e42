#pragma once

#include <span>
#include <vector>

#include "solver/poly/polynomial.hpp"

namespace lissos {

/// A polynomial in floating point, laid out for evaluation at many points.
class Evaluator {
 public:
  struct Value {
    long double value = 0;
    /// The sum of the terms' magnitudes, which bounds the rounding error.
    long double magnitude = 0;
  };

  explicit Evaluator(const Polynomial& p);

  /// Also adds weight times the gradient to `gradient`, unless that is empty.
  Value operator()(std::span<const double> point, std::span<double> gradient = {}, double weight = 1) const;
  std::size_t terms() const { return coefficients_.size(); }

 private:
  Family family_;
  /// Each variable with its highest power. Their powers 0, 1, ... fill the slots of a table in turn.
  std::vector<Factor> highest_;
  std::vector<long double> coefficients_;
  std::vector<std::size_t> starts_;
  std::vector<std::size_t> slots_;
  std::size_t table_size_ = 0;
};

}  // namespace lissos
