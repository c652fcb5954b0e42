#include "solver/api/models/statement_model.hpp"

#include "solver/api/models/answers.hpp"
#include "solver/reformulation/solving.hpp"
#include "solver/sos/moment_problem.hpp"
#include "solver/sos/preview.hpp"

namespace lissos {

void StatementModel::validate() const {
  const std::optional<Flaw> flaw = scope.flaw();
  if (!flaw) return;
  throw Error(
      Fault::input,
      (flaw->requirement ? scope.statement.requirements[*flaw->requirement].label + ": " : "") + flaw->cause);
}

std::unique_ptr<Answer> StatementModel::solve(Run& run) {
  validate();
  const Statement& statement = scope.statement;
  if (!scope.is_plain()) {
    if (!statement.is_sos_program())
      return std::make_unique<PolynomialAnswer>(statement, solve_formulated_problem(scope, run));
    SolvedProgram solved = solve_formulated_program(scope, run);
    return std::make_unique<ProgramAnswer>(solved.outline, std::move(solved.result));
  }
  if (statement.is_sos_program())
    return std::make_unique<ProgramAnswer>(statement, solve_program(statement, run));
  return std::make_unique<PolynomialAnswer>(statement, minimize(statement.polynomial_problem(), run));
}

std::string StatementModel::preview(Run& run) const {
  validate();
  if (scope.is_plain()) return lissos::preview(scope.statement, run);
  return (bisected_unknown(scope, run.options()) >= 0 ? "each step of the bisection: " : "") +
         lissos::preview(previewed_statement(scope, run), run);
}

Exported StatementModel::exported(Run& run) const {
  validate();
  std::optional<Reformulation> plain;
  if (!scope.is_plain()) plain = final_reformulation(scope, run);
  if (plain && !plain->determinant_roots.empty())
    throw Error(Fault::input, "a logdet cannot be exported, since no semidefinite program has its value");
  const Statement& statement = plain ? plain->statement : scope.statement;
  // A program is the dual of its relaxation's conic problem.
  return {moment_problem(statement, run), statement.maximize != statement.is_sos_program()};
}

}  // namespace lissos
