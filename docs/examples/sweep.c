/* The least value of x^4 - k x for several k, which is -3 (k / 4)^(4/3). The program is read once. Each solve
 * starts from the last, and then copies of the solver do the same side by side.
 *
 *   cc -std=c99 docs/examples/sweep.c -Isolver/api -Lbuild/lib -llissos -lm -Wl,-rpath,$PWD/build/lib
 */
#include <lissos.h>
#include <math.h>
#include <stdio.h>

enum { kCount = 8 };

static double slope(int step) { return 1 + 0.25 * step; }

static int give(lissos_solver* solver, double k) {
  lissos_expression* unknown = lissos_new_unknown(solver, "k");
  lissos_expression* value = lissos_new_number(solver, k);
  const int code = lissos_set_given(solver, unknown, value);
  lissos_free_expression(unknown);
  lissos_free_expression(value);
  return code;
}

static int is_right(lissos_solver* solver, double k) {
  double least = NAN;
  lissos_get_objective(solver, &least);
  printf("k = %.2f: %.8f\n", k, least);
  return lissos_status_code(solver) == LISSOS_STATUS_OPTIMAL && fabs(least + 3 * pow(k / 4, 4.0 / 3)) < 1e-6;
}

int main(void) {
  lissos_solver* solver = lissos_create();
  lissos_solver* copies[kCount] = {NULL};
  int right =
      !lissos_read_string(solver, "variables x\nunknowns k t\nmaximize t\nsubject to\nx^4 - k*x - t is sos");
  for (int step = 0; step < kCount && right; ++step)
    right = !give(solver, slope(step)) && !lissos_solve(solver) && is_right(solver, slope(step));

  for (int step = 0; step < kCount && right; ++step) {
    copies[step] = lissos_copy(solver);
    right = !give(copies[step], slope(step));
  }
  right = right && !lissos_solve_batch(kCount, copies, 0, NULL);
  for (int step = 0; step < kCount; ++step) {
    right = right && is_right(copies[step], slope(step));
    lissos_destroy(copies[step]);
  }
  if (!right) (void)fprintf(stderr, "%s\n", lissos_last_error(solver));
  lissos_destroy(solver);
  return right ? 0 : 1;
}
