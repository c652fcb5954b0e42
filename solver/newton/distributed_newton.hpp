#pragma once

#include "interp/linalg/team.hpp"
#include "solver/ipm/conic_problem.hpp"
#include "solver/ipm/newton.hpp"

namespace lissos {

/// The back end for a dense M that is spread over MPI processes. Each computes its own columns of M, and
/// ScaLAPACK factors the whole.
std::unique_ptr<NewtonBackend<double>> distributed_backend(const ConicProblem<double>& problem, Team team);

/// The memory that it takes on each of this many processes, in bytes.
double distributed_bytes(const ConicProblem<double>& problem, int processes);

}  // namespace lissos
