#pragma once

#include "solver/conic/conic_data.hpp"
#include "solver/ipm/conic_problem.hpp"

namespace lissos {

/// Builds the method's ConicProblem, in the scalar T, from the data that a user stated in double.
template <class T>
class Assembly {
 public:
  /// Throws Fault::input unless the cones take all rows of G. Custom cones exist in double alone.
  static ConicProblem<T> problem(const ConicData& data);
  static Vector<T> vector(Index size, const Triplets<double>& entries);
};

}  // namespace lissos
