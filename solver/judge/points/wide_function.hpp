#pragma once

#include "interp/base/wide.hpp"
#include "solver/algebra/expression.hpp"
#include "solver/poly/evaluator.hpp"

namespace lissos {

/// A real expression without unknowns, with its sines, quotients and irrational constants, for evaluation at
/// the precision that this thread had when it was made.
class WideFunction {
 public:
  using Value = BasicEvaluator<Wide>::Value;

  /// Its arguments are these ascending coordinates, which include all that occur.
  WideFunction(const Expression& e, std::span<const int> coordinates);

  /// Also adds weight times the gradient to `gradient`, unless that is empty.
  Value operator()(std::span<const Wide> point, std::span<Wide> gradient = {}, const Wide& weight = 1) const;

 private:
  /// A power of a sine, a cosine or a reciprocal.
  struct Factor {
    Symbol::Kind kind;
    int exponent;
    std::shared_ptr<const WideFunction> argument;
  };
  struct Term {
    Wide constant;
    BasicEvaluator<Wide> polynomial;
    std::vector<Factor> factors;
  };

  std::vector<Term> terms_;
};

}  // namespace lissos
