/* The barrier oracles of the dual SOS cone, by themselves. Include lissos.h, which includes this file.
 *
 * The barrier is f(p) = -log det Lambda(p), for n variables and half-degree d. With the maps "dct", "dense",
 * "toeplitz" (for n = 1) and "auto", p holds U weights at the points of lissos_points_get. "auto" takes what
 * the cost model expects to be the fastest of the other three. With "coefficient" p holds Chebyshev moments,
 * in graded order. The solver handle gives these calls their options and their error message. */
#ifndef LISSOS_ORACLE_H
#define LISSOS_ORACLE_H

#include "lissos.h"

#ifdef __cplusplus
extern "C" {
#endif

/* It does not depend on the solver that made it, and belongs to one thread at a time. */
typedef struct lissos_oracle lissos_oracle;

LISSOS_API int lissos_oracle_create(lissos_solver* solver, int n, int d, const char* map,
                                    lissos_oracle** oracle);
LISSOS_API void lissos_oracle_destroy(lissos_oracle* oracle);

/* Each `length` below is U, which lissos_points_count gives, and so is each array's unless stated. */
LISSOS_API int lissos_oracle_interior_point(lissos_solver* solver, const lissos_oracle* oracle, double* p,
                                            size_t length);
/* Sets *inside to 1 if p is in the cone's interior, and else to 0. The calls below are at the last p, which
 * must have been inside. */
LISSOS_API int lissos_oracle_move(lissos_solver* solver, lissos_oracle* oracle, const double* p,
                                  size_t length, int* inside);
LISSOS_API int lissos_oracle_gradient(lissos_solver* solver, lissos_oracle* oracle, double* out,
                                      size_t length);
LISSOS_API int lissos_oracle_hessian_product(lissos_solver* solver, lissos_oracle* oracle,
                                             const double* direction, double* out, size_t length);
/* -1/2 of the third derivative along the direction twice. */
LISSOS_API int lissos_oracle_third_order(lissos_solver* solver, lissos_oracle* oracle,
                                         const double* direction, double* out, size_t length);
/* out is [U * U]. */
LISSOS_API int lissos_oracle_hessian(lissos_solver* solver, lissos_oracle* oracle, double* out,
                                     size_t length);

#ifdef __cplusplus
}
#endif

#endif
