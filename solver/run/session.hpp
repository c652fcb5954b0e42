#pragma once

#include "solver/reduce/reduction.hpp"
#include "solver/run/planning/options.hpp"

namespace lissos {

/// The solve of one plain statement:
///
///     statement -> reduce* -> pipeline -> facts -> lift* -> result
///
/// If its run has Precedents, it starts from what the last session has kept there, and leaves its own.
/// Bisection and the other drivers in solver/run/drivers are made of sessions.
class Session {
 public:
  /// The statement must outlive it. It is a polynomial problem if the question is its bound.
  Session(const Statement& statement, Question question, Options options,
          std::span<const Reduction> reductions = all_reductions())
      : statement_(statement), question_(question), options_(std::move(options)), reductions_(reductions) {}

  /// A limit gives the best result so far. Throws if the order is too low for the problem, or the first
  /// relaxation too large for the memory.
  Result solve(Run& run) const;
  /// The plans that a solve would try in turn, with their sizes and their predicted time and memory, a line
  /// each.
  std::string preview(Run& run) const;

 private:
  using PartSolver = std::function<Result(const Statement&)>;
  /// Applies the first of these reductions that serves, and the later ones to its parts.
  Result reduced(const Statement& statement, std::span<const Reduction> reductions,
                 const PartSolver& solve_part, Run& run) const;
  std::optional<Result> lifted(const Statement& statement, const Reduced& change, const Reduction& reduction,
                               std::span<const Reduction> later, const PartSolver& solve_part,
                               Run& run) const;

  const Statement& statement_;
  Question question_;
  Options options_;
  std::span<const Reduction> reductions_;
};

inline Question question_of(const Statement& statement) {
  return statement.is_sos_program() ? Question::optimum : Question::bound;
}

}  // namespace lissos
