#pragma once

#include <span>
#include <string>

#include "solver/poly/box.hpp"
#include "solver/poly/problem.hpp"

/// Polynomials as text that the .pop reader accepts, so that a result can be pasted into another problem.
namespace lissos {

/// How each coordinate is written in a .pop expression: x, real(z) or imag(z).
std::vector<std::string> coordinate_names(const std::vector<Variable>& variables);

/// The polynomial as a .pop expression, lowest degree first, with coefficients to `digits` significant
/// digits, or with 0 digits exactly.
std::string pop_text(const Polynomial& p, std::span<const std::string> names, int digits);

/// Each coordinate mapped to [-1, 1], as a .pop expression.
std::vector<std::string> scaled_names(std::span<const std::string> names, const Box& box);

}  // namespace lissos
