#pragma once

#include "interp/linalg/team.hpp"
#include "solver/ipm/conic_problem.hpp"
#include "solver/ipm/newton.hpp"

namespace lissos {

/// The back end that deals M out over a team with a transport. Each process computes its own columns.
std::unique_ptr<NewtonBackend<double>> distributed_backend(const ConicProblem<double>& problem, Team team);

/// The memory that it takes on each of this many processes, in bytes.
double distributed_bytes(const ConicProblem<double>& problem, int processes);

}  // namespace lissos
