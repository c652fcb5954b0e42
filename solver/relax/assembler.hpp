#pragma once

#include "solver/ipm/conic_problem.hpp"
#include "solver/relax/scaled_program.hpp"

namespace lissos {

/// A scaled program as a conic problem. Its equations c + A^T y + G^T z = 0 say that p's known part, plus the
/// unknowns' parts, minus the certificate, is 0 in the coordinates of each constraint's space.
template <class T>
struct AssembledProgram {
  /// Where one constraint lies in the conic problem.
  struct Place {
    Index column = 0;
    Index row = 0;
    Index dual_variable = 0;
    Index dual_variables = 0;
    Index columns = 0;
    /// Its first row of G, its first cone, and the number of those.
    Index cone_row = 0;
    Index cone = 0;
    Index cones = 0;
  };

  /// One space for each constraint.
  static AssembledProgram of(const ScaledProgram& program,
                             const std::vector<std::shared_ptr<Space<T>>>& spaces);

  ConicProblem<T> problem;
  std::vector<Place> places;
};

}  // namespace lissos
