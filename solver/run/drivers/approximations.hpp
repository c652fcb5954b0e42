#pragma once

#include "solver/reduce/reformulation/reformulation.hpp"
#include "solver/run/session.hpp"

namespace lissos {

/// Those of a single solve or an export: an inner program, or an outer polynomial problem. The options and
/// the run must outlive them.
inline Approximations finest_approximations(const Formulation& formulation, const Options& options,
                                            Run& run) {
  const auto solve = [&options, &run](const Statement& statement, Question question) {
    Options plain;
    plain.budget = options.budget;
    Result result;
    run.aside("the sign of a denominator",
              [&](Run& quiet) { result = Session(statement, question, plain).solve(quiet); });
    return result;
  };
  // The bands are a tenth of the tolerance, since their factors magnify them.
  return {options.working_bits(),
          solve,
          0.1 * options.accuracy().tolerance,
          {},
          formulation.statement.is_sos_program() ? Fidelity::inner : Fidelity::outer};
}

/// A session on the plain statement, whose attempts name how it was changed. The facts are still its own.
inline Result solve_reformulation(const Reformulation& plain, Question question, const Options& options,
                                  Run& run) {
  std::optional<Run::Within> within;
  if (plain.enclosed)
    within.emplace(run, plain.changes.contains(Fidelity::inner) ? "inner bands" : "outer bands");
  if (!within && plain.rounded)
    within.emplace(run, plain.has_slack ? "rounded constants with a slack" : "rounded constants");
  return Session(plain.statement, question, options).solve(run);
}

}  // namespace lissos
