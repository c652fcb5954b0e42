#include <array>

#include "tests/support/catch.hpp"
#include "tests/support/solving.hpp"
#include "tests/support/tolerance.hpp"

namespace lissos::test {
namespace {

struct OwnedExpression : std::unique_ptr<lissos_expression, void (*)(lissos_expression*)> {
  explicit OwnedExpression(lissos_expression* made) : unique_ptr(made, lissos_free_expression) {}
};

OwnedExpression applied_to(lissos_solver* solver, const char* name, const OwnedExpression& a,
                           const OwnedExpression& b) {
  const std::array<const lissos_expression*, 2> operands = {a.get(), b.get()};
  return OwnedExpression(lissos_apply(solver, name, 2, operands.data()));
}

}  // namespace

TEST_CASE("a failed expression passes its message on, and a failed condition declares nothing", "[api]") {
  const SolverPointer owner = new_solver();
  lissos_solver* const solver = owner.get();
  const OwnedExpression x(lissos_new_variable(solver, "x", 0)), zero(lissos_new_number(solver, 0));
  CHECK(applied_to(solver, "+", applied_to(solver, "/", x, zero), x) == nullptr);
  CHECK_THAT(lissos_last_error(solver), Catch::Contains("division by zero"));
  CHECK(applied_to(solver, "exp", x, x) == nullptr);
  CHECK(lissos_last_error_code(solver) == LISSOS_ERROR_ARGUMENT);
  CHECK(applied_to(solver, "integral", x, x) == nullptr);
  CHECK(lissos_new_variable(nullptr, "x", 0) == nullptr);
  CHECK(lissos_apply(solver, "+", 2, nullptr) == nullptr);

  REQUIRE(lissos_begin_problem(solver, 0, nullptr) == LISSOS_OK);
  const std::string before = lissos_problem_text(solver);
  const OwnedExpression a(lissos_new_unknown(solver, "a"));
  const std::array<const lissos_expression*, 4> asymmetric = {a.get(), x.get(), zero.get(), a.get()};
  CHECK(lissos_add_sos_condition(solver, 2, asymmetric.data(), 0, nullptr) == LISSOS_ERROR_INPUT);
  CHECK(lissos_problem_text(solver) == before);
}

TEST_CASE("expressions extend a problem that was read from text", "[api]") {
  const SolverPointer owner = new_solver();
  lissos_solver* const solver = owner.get();
  REQUIRE(lissos_read_string(solver, "variables w x\nunknowns b\nsubject to\nb = 3") == LISSOS_OK);
  const OwnedExpression x(lissos_new_variable(solver, "x", 0)), a(lissos_new_unknown(solver, "a"));
  const OwnedExpression gap = applied_to(solver, "-", a, x);
  const OwnedExpression edge =
      applied_to(solver, "-", x, OwnedExpression(lissos_new_constant(solver, "sqrt(2)")));
  const lissos_expression* const entry = gap.get();
  const lissos_expression* const bound = edge.get();
  const lissos_condition below = {LISSOS_NONPOSITIVE, 1, &bound};
  REQUIRE(lissos_add_sos_condition(solver, 1, &entry, 1, &below) == LISSOS_OK);
  REQUIRE(lissos_set_objective_text(solver, LISSOS_MINIMIZE, "a*3 + b^2") == LISSOS_OK);
  CHECK(lissos_solved_value(solver, a.get()) == nullptr);
  REQUIRE(lissos_solve(solver) == LISSOS_OK);
  double value = 0;
  REQUIRE(lissos_evaluate(solver, OwnedExpression(lissos_solved_value(solver, a.get())).get(), 0, nullptr, 1,
                          nullptr, &value) == LISSOS_OK);
  CHECK(value == near(std::sqrt(2), 1e-6, 0));
  CHECK(std::string(lissos_expression_text(solver, OwnedExpression(lissos_solved_unknown(solver, "b")).get(),
                                           5)) == "3");
}

}  // namespace lissos::test
