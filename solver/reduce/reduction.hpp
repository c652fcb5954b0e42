#pragma once

#include <functional>
#include <span>
#include "solver/reduce/result.hpp"

namespace lissos {

/// What a reduction has made of a statement.
struct Reduced {
  /// Each is solved by itself, as the same kind of problem, and with the reductions that follow in the table.
  /// All of them must be feasible for the whole to be.
  std::vector<Statement> parts;
  /// How they stand to the statement. The session drops what this does not let come back. If that leaves no
  /// answer, it goes on without the reduction.
  Fidelity fidelity = Fidelity::exact;
  /// The statement's result, from those of the parts. The list ends early at a part that is infeasible, or
  /// that a limit has stopped. In a dry run the results are empty. If it returns std::nullopt, the session
  /// goes on without the reduction.
  std::function<std::optional<Result>(std::vector<Result>)> lift;
};

/// A change of a polynomial problem or an SOS program that makes it easier to solve.
struct Reduction {
  /// For the log and for `attempts`.
  const char* name;
  /// Nothing if it does not apply. The statement outlives the result. A part of an SOS program may have no
  /// unknowns, so the question says which kind of problem it is.
  std::optional<Reduced> (*apply)(const Statement& statement, Question question);
};

/// The table in reduction.cpp, in the order in which they are applied.
std::span<const Reduction> all_reductions();

}  // namespace lissos
