#include "solver/api/models/statement_model.hpp"

#include <utility>

#include "interp/base/limits.hpp"
#include "solver/api/models/answers.hpp"
#include "solver/api/models/stated_values.hpp"
#include "solver/run/drivers/fixed_solve.hpp"
#include "solver/run/drivers/float_data.hpp"
#include "solver/run/drivers/solving.hpp"
#include "solver/run/moment_problem.hpp"

namespace lissos {

Instance::Instance(const Scope& scope, const Options& options) : scope_(scope) {
  const InPhase phase(Phase::prepare);
  Values givens = resolved_values(scope, scope.givens, options.givens, "given");
  Values starts = resolved_values(scope, scope.starts, options.starts, "start");
  try {
    if (!givens.empty() || !starts.empty()) given = fixed(scope, std::move(givens));
    for (std::size_t k = 0; given && k < given->places.size(); ++k) {
      if (auto start = starts.extract(given->places[k]))
        given->formulation.starts.emplace(k, std::move(start.mapped()));
    }
    if (given && !given->formulation.starts.empty() && !is_about_points(given->formulation))
      started_ = fixed(given->formulation, given->formulation.starts);
  } catch (const ArithmeticFault& fault) {
    throw Error(Fault::input, std::string("at the given values, ") + fault.what());
  }
  first_step().require_sense();
}

std::unique_ptr<StatementModel> StatementModel::copy() const {
  auto other = std::make_unique<StatementModel>(Scope());
  other->stated_ = stated_;
  other->is_shared_ = is_shared_ = true;
  return other;
}

Stated& StatementModel::to_change() {
  if (is_shared_) stated_ = std::make_shared<Stated>(*stated_);
  is_shared_ = false;
  return *stated_;
}

std::unique_ptr<Answer> StatementModel::solve(const Options& options, Run& run) {
  const Instance instance(scope(), options);
  const Formulation& own = instance.formulation();
  const Statement& statement = own.statement;
  // Without givens, solving again is to give the same result to the last digit.
  const Run::Recalling recalling(run, instance.given && options.warm_start ? &precedents_ : nullptr);
  if (!statement.is_sos_program()) {
    Result result = solve_problem(own, options, run);
    remark_on_rounding(own, result, options, run);
    return std::make_unique<PolynomialAnswer>(statement, std::move(result));
  }
  SolvedProgram solved = solve_formulated_program(own, options, run);
  remark_on_rounding(own, solved.result, options, run);
  if (instance.given) solved = restored(scope(), *instance.given, std::move(solved), options);
  auto answer = std::make_unique<ProgramAnswer>(solved.outline, std::move(solved.result));
  if (answer->result.objective && !scope().combinations.empty()) {
    const WithoutLimits finishing;
    const std::vector<Rational> scalars = scalar_values(scope().statement, answer->result.unknowns);
    for (const std::string& name : scope().combinations)
      answer->combinations.emplace_back(name, at_scalars(scope().find(name)->value, scalars));
  }
  return answer;
}

std::string StatementModel::preview(const Options& options, Run& run) const {
  const Instance instance(scope(), options);
  const Formulation& own = instance.first_step();
  const Question question = question_of(own.statement);
  const std::string start = instance.formulation().starts.empty() ? "" : "at the start: ";
  if (own.is_plain()) return start + Session(own.statement, question, options).preview(run);
  return start + (bisected_unknown(own, options.working_bits()) >= 0 ? "each step of the bisection: " : "") +
         Session(previewed_statement(own, options, run), question, options).preview(run);
}

Exported StatementModel::exported(const Options& options, Run& run) const {
  const Instance instance(scope(), options);
  const Formulation& own = instance.formulation();
  if (!own.starts.empty()) {
    throw Error(Fault::input,
                "the program is solved by alternation, so it is not one convex program; for one of its "
                "steps, write 'given' in place of 'start'");
  }
  std::optional<Reformulation> plain;
  if (!own.is_plain()) plain = final_reformulation(own, options, run);
  if (plain && !plain->determinant_roots.empty())
    throw Error(Fault::input, "a logdet cannot be exported, since no semidefinite program has its value");
  const Statement& statement = plain ? plain->statement : own.statement;
  // A program is the dual of its relaxation's conic problem.
  return {moment_problem(statement, options, run), statement.maximize != statement.is_sos_program()};
}

}  // namespace lissos
