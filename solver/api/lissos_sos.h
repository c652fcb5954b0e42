/* Polynomial problems and SOS programs: building them from arrays, and reading their results.
 * Include lissos.h, which includes this file. */
#ifndef LISSOS_SOS_H
#define LISSOS_SOS_H

#include "lissos.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A polynomial in the problem's real coordinates: one for a real variable, and for a complex one its real and
 * then its imaginary part. Equal terms are summed. */
typedef struct lissos_polynomial {
  size_t terms;
  const double* coefficients; /* [terms] */
  const int* exponents;       /* [terms * coordinates], term by term; NULL if all are 0 */
  int chebyshev;              /* nonzero: an exponent k means T_k(x), not x^k */
  const int* unknowns; /* [terms]: the scalar unknown that multiplies each term, or -1; NULL for none */
} lissos_polynomial;

enum lissos_sense { LISSOS_MINIMIZE = 0, LISSOS_MAXIMIZE = 1 };
enum lissos_relation { LISSOS_NONNEGATIVE = 0, LISSOS_NONPOSITIVE = 1, LISSOS_ZERO = 2 };

/* ---- Building. All but the first also extend a problem that was read from .pop text. ---- */

/* Replaces the solver's problem by one with these real variables and nothing else.
 * names is [variables], or NULL for x1, x2, ... */
LISSOS_API int lissos_begin_problem(lissos_solver* solver, size_t variables, const char* const* names);
LISSOS_API int lissos_add_complex_variable(lissos_solver* solver, const char* name);
LISSOS_API int lissos_set_objective(lissos_solver* solver, int sense, const lissos_polynomial* objective);
/* p >= 0, p <= 0 or p = 0. */
LISSOS_API int lissos_add_constraint(lissos_solver* solver, int relation, const lissos_polynomial* p);
/* low <= x <= high for one coordinate; either bound may be infinite. */
LISSOS_API int lissos_add_bounds(lissos_solver* solver, size_t coordinate, double low, double high);
/* A positive semidefinite matrix. entries is [size (size + 1) / 2]: the lower triangle, column by column. */
LISSOS_API int lissos_add_matrix_constraint(lissos_solver* solver, size_t size,
                                            const lissos_polynomial* entries);

/* Unknowns make the problem an SOS program. index, unless NULL, gets the unknown's number. */
LISSOS_API int lissos_add_unknown(lissos_solver* solver, const char* name, int* index);
/* An unknown polynomial of all variables, for use in text. first, unless NULL, gets the number of the first
 * of its scalar unknowns, which are its Chebyshev coefficients in graded order: 1, x, y, T_2(x), xy, T_2(y),
 * ... */
LISSOS_API int lissos_add_polynomial_unknown(lissos_solver* solver, const char* name, int degree, int* first);
/* The polynomial (size 1) or symmetric matrix is SOS on a domain. domain and relations are [conditions]. */
LISSOS_API int lissos_add_sos_constraint(lissos_solver* solver, size_t size, const lissos_polynomial* entries,
                                         size_t conditions, const lissos_polynomial* domain,
                                         const int* relations);

/* Gives a polynomial a name for use in text. */
LISSOS_API int lissos_define(lissos_solver* solver, const char* name, const lissos_polynomial* p);
/* A .pop expression. */
LISSOS_API int lissos_set_objective_text(lissos_solver* solver, int sense, const char* expression);
/* .pop constraints, one a line, such as "v - diff(p, x) is sos on -1 <= x <= 1". */
LISSOS_API int lissos_add_constraint_text(lissos_solver* solver, const char* constraints);

/* ---- Results. Each output array comes with its length, which must be exact. ---- */

/* Of a polynomial problem; NaN if there is none. */
LISSOS_API int lissos_get_bound(lissos_solver* solver, double* bound);
LISSOS_API int lissos_get_minimizer_count(lissos_solver* solver, size_t* count);
/* point is [coordinates]. */
LISSOS_API int lissos_get_minimizer(lissos_solver* solver, size_t index, double* point, size_t length);

/* An unknown of an SOS program at a point of [coordinates] numbers. A scalar needs none: NULL and 0. */
LISSOS_API int lissos_get_unknown(lissos_solver* solver, const char* name, const double* point, size_t length,
                                  double* value);

/* A polynomial problem with a bound has one certificate; an SOS program has one for each constraint that is
 * not an identity. docs/results.md says how the parts fit together. */
LISSOS_API int lissos_get_certificate_count(lissos_solver* solver, size_t* count);
/* Bases are Chebyshev polynomials of (x - center) / radius. Both arrays are [coordinates]. */
LISSOS_API int lissos_get_scaling(lissos_solver* solver, size_t certificate, double* center, double* radius,
                                  size_t length);
LISSOS_API int lissos_get_square_count(lissos_solver* solver, size_t certificate, size_t* count);
/* The number of basis polynomials, the order of the Gram matrix, and the weight as .pop text, which is valid
 * until the next call of this function. Each output may be NULL. */
LISSOS_API int lissos_get_square(lissos_solver* solver, size_t certificate, size_t square, size_t* basis_size,
                                 size_t* order, const char** weight);
/* exponents is [basis_size * coordinates], member by member. */
LISSOS_API int lissos_get_basis(lissos_solver* solver, size_t certificate, size_t square, int* exponents,
                                size_t length);
/* Both are [order * order], row by row. imaginary may be NULL; it is 0 without complex variables. */
LISSOS_API int lissos_get_gram(lissos_solver* solver, size_t certificate, size_t square, double* real,
                               double* imaginary, size_t length);
/* The dual functional at the monomial of x with these [coordinates] exponents. entry is 0, or for a matrix
 * constraint a place in its lower triangle. */
LISSOS_API int lissos_get_moment(lissos_solver* solver, size_t certificate, size_t entry,
                                 const int* exponents, size_t length, double* moment);

/* The duals of an SOS program's equations, as the JSON of docs/results.md; NULL, with a message, if there are
 * none. */
LISSOS_API const char* lissos_equation_duals_json(lissos_solver* solver);

#ifdef __cplusplus
}
#endif

#endif
