#include "solver/api/models/statement_model.hpp"

#include "solver/api/models/answers.hpp"
#include "solver/run/drivers/solving.hpp"
#include "solver/run/moment_problem.hpp"

namespace lissos {

void StatementModel::validate() const {
  const std::optional<Flaw> flaw = scope.flaw();
  if (!flaw) return;
  throw Error(
      Fault::input,
      (flaw->requirement ? scope.statement.requirements[*flaw->requirement].label + ": " : "") + flaw->cause);
}

std::unique_ptr<Answer> StatementModel::solve(const Options& options, Run& run) {
  validate();
  const Statement& statement = scope.statement;
  if (!scope.is_plain()) {
    if (!statement.is_sos_program())
      return std::make_unique<PolynomialAnswer>(statement, solve_formulated_problem(scope, options, run));
    SolvedProgram solved = solve_formulated_program(scope, options, run);
    return std::make_unique<ProgramAnswer>(solved.outline, std::move(solved.result));
  }
  Result result = Session(statement, question_of(statement), options).solve(run);
  if (statement.is_sos_program()) return std::make_unique<ProgramAnswer>(statement, std::move(result));
  return std::make_unique<PolynomialAnswer>(statement, std::move(result));
}

std::string StatementModel::preview(const Options& options, Run& run) const {
  validate();
  const Question question = question_of(scope.statement);
  if (scope.is_plain()) return Session(scope.statement, question, options).preview(run);
  return (bisected_unknown(scope, options.working_bits()) >= 0 ? "each step of the bisection: " : "") +
         Session(previewed_statement(scope, options, run), question, options).preview(run);
}

Exported StatementModel::exported(const Options& options, Run& run) const {
  validate();
  std::optional<Reformulation> plain;
  if (!scope.is_plain()) plain = final_reformulation(scope, options, run);
  if (plain && !plain->determinant_roots.empty())
    throw Error(Fault::input, "a logdet cannot be exported, since no semidefinite program has its value");
  const Statement& statement = plain ? plain->statement : scope.statement;
  // A program is the dual of its relaxation's conic problem.
  return {moment_problem(statement, options, run), statement.maximize != statement.is_sos_program()};
}

}  // namespace lissos
