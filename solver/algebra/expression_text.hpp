#pragma once

#include "solver/algebra/expression.hpp"

namespace lissos {

/// How coordinates and scalar unknowns are written.
struct ExpressionNames {
  std::function<std::string(int)> coordinate;
  std::function<std::string(const Symbol&)> unknown;
};

/// The name of a constant or a function. Reciprocals and unknowns have none.
const char* symbol_name(Symbol::Kind kind);

/// The expression as the .pop reader accepts it, with coefficients to `digits` significant digits, or with 0
/// digits exactly.
std::string expression_text(const Expression& e, const ExpressionNames& names, int digits);

/// [a, b; c, d], or the one entry of a matrix of order 1.
std::string matrix_text(std::span<const Expression> entries, const ExpressionNames& names, int digits);

}  // namespace lissos
