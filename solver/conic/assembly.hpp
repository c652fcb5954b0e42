#pragma once

#include <span>

#include "solver/conic/conic_data.hpp"
#include "solver/ipm/conic_problem.hpp"

namespace lissos {

/// Builds the method's ConicProblem, in the scalar T, from the data that a user stated in double.
///
/// A matrix's entries off the diagonal carry a factor sqrt(2). Rounding that would make a singular matrix
/// definite or indefinite, which a finer arithmetic would then verify. So a double that is the rounding of
/// sqrt(2) times a short number stands for that product.
template <class T>
class Assembly {
 public:
  /// Throws Fault::input unless the cones take all rows of G. Custom cones exist in double alone.
  static ConicProblem<T> problem(const ConicData& data);
  static Vector<T> vector(Index size, const Triplets<double>& entries);
  /// Gives each such number all the digits of T.
  static void restore_roots(std::span<T> values);
  /// The double that a value of the problem was stated as.
  static double stated(const T& value);
};

}  // namespace lissos
