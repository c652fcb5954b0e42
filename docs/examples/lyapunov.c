/* A Lyapunov function for x' = -x + x y, y' = -y - x^2, from expressions. */
#include <lissos.h>
#include <math.h>
#include <stdio.h>

static lissos_solver* solver;
/* Every expression that is made, to be freed at the end. */
static lissos_expression* made[64];
static size_t count;

static const lissos_expression* kept(lissos_expression* expression) { return made[count++] = expression; }

static const lissos_expression* op(const lissos_expression* a, const char* name, const lissos_expression* b) {
  const lissos_expression* operands[] = {a, b};
  return kept(lissos_apply(solver, name, 2, operands));
}

int main(void) {
  solver = lissos_create();
  const lissos_expression* x = kept(lissos_new_variable(solver, "x", 0));
  const lissos_expression* y = kept(lissos_new_variable(solver, "y", 0));
  const lissos_expression* state[] = {x, y};
  const lissos_expression* v = kept(lissos_new_polynomial(solver, "v", 2, state, 2, 2, LISSOS_ANY_PARITY));

  const lissos_expression* margin = op(v, "-", op(op(x, "*", x), "+", op(y, "*", y)));
  const lissos_expression* decrease = op(op(op(v, "diff", x), "*", op(x, "-", op(x, "*", y))), "+",
                                         op(op(v, "diff", y), "*", op(y, "+", op(x, "*", x))));
  const lissos_expression* one = kept(lissos_new_number(solver, 1));
  const lissos_expression* at_one[] = {v, x, one, y, one};
  const lissos_expression* cost = kept(lissos_apply(solver, "subs", 5, at_one));

  /* A failed step gives NULL, and so does each that uses it, so the last ones are enough to check. */
  const double point[] = {3, 4};
  double value = 0;
  const int failed = !margin || !decrease || !cost || lissos_begin_problem(solver, 0, NULL) ||
                     lissos_add_sos_condition(solver, 1, &margin, 0, NULL) ||
                     lissos_add_sos_condition(solver, 1, &decrease, 0, NULL) ||
                     lissos_set_objective_expression(solver, LISSOS_MINIMIZE, cost) || lissos_solve(solver) ||
                     !kept(lissos_solved_value(solver, v)) ||
                     lissos_evaluate(solver, made[count - 1], 2, state, 1, point, &value);
  if (failed) {
    fprintf(stderr, "%s\n", lissos_last_error(solver));
  } else {
    printf("v = %s\nv(3, 4) = %g\n", lissos_expression_text(solver, made[count - 1], 6), value);
  }
  while (count > 0) lissos_free_expression(made[--count]);
  lissos_destroy(solver);
  /* The least v is x^2 + y^2. */
  return failed || fabs(value - 25) > 1e-4;
}
