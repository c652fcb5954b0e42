#pragma once

#include "solver/judge/absorption/judge.hpp"
#include "solver/methods/conic/face_solver.hpp"
#include "solver/reduce/conic/equilibration.hpp"

namespace lissos {

/// Brings a conic program's solutions before the judge, with the further solves that an unverified one needs.
/// All facts are those of the scaled problem.
template <class T>
class ConicChecks {
 public:
  using Method = typename Judge<T>::Method;

  /// The arguments must outlive the checks. `problem` is the scaled one, and is left as it was. An exact copy
  /// of it is made only if it fits in memory beside `other_bytes`.
  ConicChecks(const ConicData& data, ConicProblem<T>& problem, const Equilibration<T>& scaling,
              NewtonBackend<T>& backend, double other_bytes, const Plan& plan, Run& run)
      : data_(data),
        problem_(problem),
        scaling_(scaling),
        backend_(backend),
        other_bytes_(other_bytes),
        plan_(plan),
        run_(run) {}

  /// Runs the method, and checks its solution or ray. If a run in double stalls, `sound` gets an iterate from
  /// which a finer one can go on.
  Solution<T> solve(const Settings<T>& settings, const Method& method, Finding& finding,
                    std::shared_ptr<const Point<double>>* sound);
  /// Of the solution that the face solver has found. Its facts are in the user's units.
  Finding finding_on_face(const FaceSolver& faces);

 private:
  /// What a search for a point is after.
  struct Wanted {
    /// Only an interior point shows that there is no duality gap.
    bool interior;
    /// Whether the search ends as soon as a point is verified, and goes on until then.
    bool verified;
  };

  ExactProblem<T> exact_problem() const;
  Solution<T> judged(const Settings<T>& settings, Claims claims, const Method& method, Finding& finding,
                     std::shared_ptr<const Point<double>>* sound = nullptr);
  /// Solves one side without its objective.
  Solution<T> find_point(ConicSide side, Wanted wanted, Finding& finding);
  /// An unverified solution that has run away or stalled needs each side to be feasible by itself, and one to
  /// have an interior.
  void test_solution(const Solution<T>& solution, Finding& finding);
  /// Solves the program without its objective. Unless that has a solution, it takes the ray's place.
  void confirm_unbounded(Solution<T>& ray, Finding& finding);

  const ConicData& data_;
  ConicProblem<T>& problem_;
  const Equilibration<T>& scaling_;
  NewtonBackend<T>& backend_;
  double other_bytes_;
  const Plan& plan_;
  Run& run_;
};

}  // namespace lissos
