/* Lissos: tables of interpolation points. See docs/points.md.
 *
 * A table for n variables and half-degree d holds U = C(n + 2d, n) points of a Lissajous curve that determine
 * the polynomials of degree 2d. Point u has the coordinates cos(pi r[i] (c[u] + 1/2) / N).
 *
 * The solver handle gives these calls their options (threads, time-limit, memory-limit), their log and their
 * error message; its problem and result are left alone. lissos_interrupt and the time limit end a call with
 * LISSOS_ERROR_INTERRUPTED. */
#ifndef LISSOS_POINTS_H
#define LISSOS_POINTS_H

#include "lissos.h"

#ifdef __cplusplus
extern "C" {
#endif

/* One table. It does not depend on the solver that made it, and belongs to one thread at a time. */
typedef struct lissos_points lissos_points;

enum lissos_points_flags {
  /* The least N, by exhaustive search, in place of the table that solves use. */
  LISSOS_POINTS_MINIMAL = 1,
  /* Search from the beginning, even if a table is cached or shipped, or an interrupted search could resume.
   */
  LISSOS_POINTS_RECOMPUTE = 2
};

/* Later releases add fields only at the end. */
typedef struct lissos_points_info {
  int n;
  int d;
  int minimal;        /* 1 for the exhaustive search's, else 0 */
  const char* source; /* "cache", "shipped" or "computed"; in a listing also "unfinished" or "unusable" */
  size_t count;       /* U; 0 if unfinished or unusable */
  int size;           /* N; if unfinished, the N that the search has reached */
  const int* r;       /* n frequencies; NULL if count is 0 */
  const int* c;       /* count nodes in [0, N), increasing; NULL if count is 0 */
  double condition;   /* of V, the Chebyshev polynomials of degree up to 2d at the points */
} lissos_points_info;

/* U, as a double so that it cannot overflow. 0 unless n and d are positive. */
LISSOS_API double lissos_points_count(int n, int d);

/* Finds or computes a table, and leaves it in the cache. `flags` is 0 or a sum of lissos_points_flags. */
LISSOS_API int lissos_points_get(lissos_solver* solver, int n, int d, int flags, lissos_points** points);
/* Chooses the points on the caller's curve, with n frequencies from 1 to size - 1. Nothing is cached.
 * LISSOS_ERROR_INPUT if the curve has no unisolvent points. */
LISSOS_API int lissos_points_on_curve(lissos_solver* solver, int n, int d, int size, const int* r,
                                      lissos_points** points);
LISSOS_API void lissos_points_destroy(lissos_points* points);

/* Valid as long as the table; NULL if that is NULL. */
LISSOS_API const lissos_points_info* lissos_points_describe(const lissos_points* points);
/* `length` is n * U; point u starts at coordinates[u * n]. */
LISSOS_API int lissos_points_coordinates(lissos_solver* solver, const lissos_points* points,
                                         double* coordinates, size_t length);
/* `length` is U. The weights integrate polynomials of degree 2d over [-1, 1]^n; some may be negative. */
LISSOS_API int lissos_points_weights(lissos_solver* solver, lissos_points* points, double* weights,
                                     size_t length);
/* Factors V, independently of the search. *holds is 1 if the points are unisolvent and the recorded condition
 * number is right within 5%, else 0. *condition is the measured one, infinite if they are not unisolvent. */
LISSOS_API int lissos_points_verify(lissos_solver* solver, lissos_points* points, int* holds,
                                    double* condition);
/* `format` is "csv", or for n = 2 "svg". *text is valid until the table is exported again or destroyed. */
LISSOS_API int lissos_points_export(lissos_solver* solver, lissos_points* points, const char* format,
                                    const char** text);
/* Writes that text to a file, or for "-" to standard output. */
LISSOS_API int lissos_points_write(lissos_solver* solver, lissos_points* points, const char* format,
                                   const char* path);

/* `info` is valid only during the call, which must not use the solver. */
typedef void (*lissos_points_visitor)(const lissos_points_info* info, void* data);
/* Visits each entry of the cache, and each shipped table that none of them replaces, by n and then d. */
LISSOS_API int lissos_points_list(lissos_solver* solver, lissos_points_visitor visit, void* data);
/* Removes the cache's entries with n in [n_first, n_last] and d in [d_first, d_last]: with
 * LISSOS_POINTS_MINIMAL only the exhaustive search's, with 0 all. `removed` may be NULL. */
LISSOS_API int lissos_points_clear(lissos_solver* solver, int n_first, int n_last, int d_first, int d_last,
                                   int flags, size_t* removed);

#ifdef __cplusplus
}
#endif

#endif
