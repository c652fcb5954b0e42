#include "solver/run/options.hpp"

#include <algorithm>
#include <cmath>

namespace lissos {

bool Options::takes_real_squares() const {
  const bool without_hermitian = precision == Precision::wide || gram_cone != GramCone::sos || odd_degree;
  return complex == ComplexForm::real || (complex == ComplexForm::automatic && without_hermitian);
}

double Options::tolerance() const {
  // About two thirds of the digits: 22 in quad, and 53 at 256 bits.
  return stated_tolerance.value_or(
      precision == Precision::wide ? std::pow(10.0, -std::floor(0.215 * bits - 2)) : 1e-8);
}

double Options::accepted_error() const { return std::max(tolerance(), std::min(100 * tolerance(), 1e-6)); }

}  // namespace lissos
