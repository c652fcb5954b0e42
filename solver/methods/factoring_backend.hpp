#pragma once

#include "solver/newton/backends.hpp"
#include "solver/newton/distributed_newton.hpp"
#include "solver/run/context/run.hpp"

namespace lissos {

/// The factoring back end that the run asks for. Throws unless it fits in memory, beside `other_bytes`.
template <class T>
std::unique_ptr<NewtonBackend<T>> factoring_backend(const ConicProblem<T>& problem, const Run& run,
                                                    const std::string& what, double other_bytes = 0) {
  const double alone = other_bytes + Backends<T>::direct_bytes(problem);
  if constexpr (std::is_same_v<T, double>) {
    // About a third of a second. Past it, a sparse matrix is not worth spreading as a dense one.
    constexpr double kUnnoticedFlops = 1e10;
    const Team& team = run.observer().team;
    const bool sparse = pow(problem.c.size(), 3) / 3 / team.size() >
                            std::max(kUnnoticedFlops, 2 * Backends<T>::direct_flops(problem)) &&
                        alone * team.size() <= run.memory_budget();
    if (team.transport() != nullptr && !sparse) {
      run.require_memory(team.size() * (other_bytes + distributed_bytes(problem, team.size())), what);
      return distributed_backend(problem, team);
    }
  }
  run.require_memory(run.observer().team.size() * alone, what);
  return Backends<T>::direct(problem, Storage::automatic, run.kept<KeptFactor>());
}

}  // namespace lissos
