#pragma once

#include "solver/algebra/arithmetic.hpp"

/// The functions that give symbols. Each checks its argument, and takes out what is known exactly.
namespace lissos {

Expression reciprocal(Arithmetic& arithmetic, const Expression& denominator);
/// Of a constant.
Expression square_root(Arithmetic& arithmetic, const Expression& square);
/// Of an angle that is linear in the variables.
Expression sine(Arithmetic& arithmetic, const Expression& angle);
Expression cosine(Arithmetic& arithmetic, const Expression& angle);
/// Of a Hermitian matrix, by rows, that is linear in the unknowns and has no variables.
Expression log_determinant(Arithmetic& arithmetic, std::vector<Expression> entries);
/// The function that gave the symbol, at other arguments.
Expression reapplied(Arithmetic& arithmetic, const Symbol& symbol, std::vector<Expression> arguments);

/// The product of two sines or cosines, as a sum.
Expression harmonic_product(Arithmetic& arithmetic, const Symbol& a, const Symbol& b);

/// For each reciprocal that depends on the variables, its highest exponent.
using Denominators = std::map<Symbol, int>;
void collect_denominators(const Expression& e, Denominators& found);
/// The expression times all these denominators, which must include its own.
Expression times_denominators(Arithmetic& arithmetic, const Expression& e, const Denominators& denominators);

/// The square matrix with these entries by rows, as its lower triangle. Throws unless it is Hermitian.
Symmetric<Expression> hermitian_matrix(Arithmetic& arithmetic, std::span<const Expression> entries);
/// The order of a square matrix with this many entries. Throws if there is none.
int matrix_order(std::size_t entries);

}  // namespace lissos
