#pragma once

#include "solver/ipm/conic_problem.hpp"
#include "solver/ipm/newton.hpp"
#include "solver/newton/sparse_factor.hpp"

namespace lissos {

enum class Storage {
  automatic,  ///< the cheaper of the two, and dense for a tiny problem
  dense,      ///< one dense matrix, which best survives a nearly singular M
  sparse,
};

/// Chooses among the back ends that factor the Newton matrix, by the flops that each would take.
template <class T>
class Backends {
 public:
  /// The direct back end that suits the problem's structure. See CoreSystem for `kept`.
  static std::unique_ptr<NewtonBackend<T>> direct(const ConicProblem<T>& problem,
                                                  Storage storage = Storage::automatic,
                                                  KeptFactor* kept = nullptr);
  /// An estimate of the memory that it would take, in bytes, found in time and memory linear in the problem.
  /// The fill of a sparse factorization is guessed.
  static double direct_bytes(const ConicProblem<T>& problem, Storage storage = Storage::automatic);
  /// The storage that Storage::automatic stands for.
  static Storage chosen_storage(const ConicProblem<T>& problem);
  /// The flops of its factorization.
  static double direct_flops(const ConicProblem<T>& problem);

 private:
  static double dense_flops(const ConicProblem<T>& problem);
};

}  // namespace lissos
