#include "solver/api/models/statement_model.hpp"

#include "solver/api/models/answers.hpp"
#include "solver/sos/moment_problem.hpp"
#include "solver/sos/preview.hpp"

namespace lissos {

void StatementModel::validate() const {
  const Statement& statement = scope.statement;
  if (!statement.is_sos_program()) return;
  if (const char* fault = objective_fault(statement.objective)) throw Error(Fault::input, fault);
  for (const Requirement& requirement : statement.requirements) {
    if (const char* fault = requirement_fault(requirement))
      throw Error(Fault::input, requirement.label + ": " + fault);
  }
}

std::unique_ptr<Answer> StatementModel::solve(Run& run) {
  validate();
  const Statement& statement = scope.statement;
  if (statement.is_sos_program())
    return std::make_unique<ProgramAnswer>(statement, solve_program(statement, run));
  return std::make_unique<PolynomialAnswer>(statement, minimize(statement.polynomial_problem(), run));
}

std::string StatementModel::preview(Run& run) const {
  validate();
  return lissos::preview(scope.statement, run);
}

Exported StatementModel::exported(Run& run) const {
  validate();
  const Statement& statement = scope.statement;
  // A program is the dual of its relaxation's conic problem.
  return {moment_problem(statement, run), statement.maximize != statement.is_sos_program()};
}

}  // namespace lissos
