/* Lissos: an interior-point solver for sum-of-squares programs. See docs/c-api.md.
 *
 * Calls that return int give LISSOS_OK or an error code, and leave a message for lissos_last_error. A failed
 * call changes nothing. How a solve ended is not an error: ask lissos_status. Strings are UTF-8. Pointers
 * that the library returns stay valid until the next call that changes the solver. Inputs are copied. A
 * solver belongs to one thread at a time; different solvers are independent. */
#ifndef LISSOS_H
#define LISSOS_H

#include <stddef.h>

#if defined(__GNUC__)
#define LISSOS_API __attribute__((visibility("default")))
#else
#define LISSOS_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

enum lissos_error {
  LISSOS_OK = 0,
  LISSOS_ERROR_ARGUMENT = 1,  /* a bad argument or option */
  LISSOS_ERROR_INPUT = 2,     /* a malformed problem */
  LISSOS_ERROR_FILE = 3,      /* a file that cannot be read or written */
  LISSOS_ERROR_STATE = 4,     /* a call out of order */
  LISSOS_ERROR_TOO_LARGE = 5, /* past a limit on memory or size */
  LISSOS_ERROR_INTERNAL = 6,
  LISSOS_ERROR_INTERRUPTED = 7 /* by request or at the time limit; lissos_solve gives a status instead */
};

/* How a solve ended. docs/guarantees.md says what each status promises. */
enum lissos_status_value {
  LISSOS_STATUS_NONE = -1, /* there is no result */
  LISSOS_STATUS_OPTIMAL = 0,
  LISSOS_STATUS_BOUND = 1,
  LISSOS_STATUS_INFEASIBLE = 2,
  LISSOS_STATUS_UNBOUNDED = 3,
  LISSOS_STATUS_NO_CERTIFICATE = 4,
  LISSOS_STATUS_INACCURATE = 5,
  LISSOS_STATUS_LIMIT = 6,
  LISSOS_STATUS_INTERRUPTED = 7,
  LISSOS_STATUS_FEASIBLE = 8
};

typedef struct lissos_solver lissos_solver;

/* ---- The common job ---- */

LISSOS_API const char* lissos_version(void);
/* NULL if memory has run out. */
LISSOS_API lissos_solver* lissos_create(void);
LISSOS_API void lissos_destroy(lissos_solver* solver);
/* For example "order", "3". */
LISSOS_API int lissos_set_option(lissos_solver* solver, const char* name, const char* value);
/* Each replaces the solver's problem. The path "-" is standard input. A file may be in gzip. Warnings
 * about the text go to the log callback. */
LISSOS_API int lissos_read_file(lissos_solver* solver, const char* path);
LISSOS_API int lissos_read_string(lissos_solver* solver, const char* pop_text);
LISSOS_API int lissos_solve(lissos_solver* solver);
/* The result as one JSON object; NULL, with a message, if there is none. */
LISSOS_API const char* lissos_result_json(lissos_solver* solver);
/* The message of the last call that failed; empty if none has. */
LISSOS_API const char* lissos_last_error(const lissos_solver* solver);
/* Its error code, for the calls that return a pointer; LISSOS_OK if none has failed. */
LISSOS_API int lissos_last_error_code(const lissos_solver* solver);

/* Every call that writes a file replaces only an empty one, or one of the kind being written, and compresses
 * if the name ends in ".gz". This call gives the error that it would, so that a program can ask before a long
 * solve. `kind` is "certificate", "sdpa", "csv", "svg" or "pop". */
LISSOS_API int lissos_check_output(lissos_solver* solver, const char* path, const char* kind);

/* Writes the problem, or its relaxation at the option "order", in SDPA's sparse format. The path "-" is
 * standard output. */
LISSOS_API int lissos_export_sdpa(lissos_solver* solver, const char* path);

/* The sizes of the relaxations, with their predicted time and memory, without solving; NULL, with a message,
 * on an error. */
LISSOS_API const char* lissos_preview(lissos_solver* solver);

/* ---- Many solves; see docs/design-loops.md. The options "given" and "start" take values as text. ---- */

/* A new solver with the same options, polynomial problem or SOS program, and result, but without callbacks.
 * It takes next to no time or memory, and is independent from then on. NULL, with a message, on an error. */
LISSOS_API lissos_solver* lissos_copy(lissos_solver* solver);
/* Calls lissos_solve on each of [count] distinct solvers, side by side and with one thread each. codes,
 * unless NULL, is [count] and gets what each call returns. `threads` is 0 for all cores. The callbacks run on
 * those threads. Returns the first code that is not LISSOS_OK, whose message that solver has. */
LISSOS_API int lissos_solve_batch(size_t count, lissos_solver* const* solvers, int threads, int* codes);

/* ---- Exact certificates; see docs/certificates.md. `report`, unless NULL, gets a few lines for people. ----
 */

/* After a solve, looks for an exact certificate of a slightly weaker value. *written is 1 if one was found,
 * verified and written, and else 0. */
LISSOS_API int lissos_write_certificate(lissos_solver* solver, const char* path, int* written,
                                        const char** report);
/* Checks a certificate against the solver's problem, and sets *holds to 1 or 0. */
LISSOS_API int lissos_verify_certificate(lissos_solver* solver, const char* path, int* holds,
                                         const char** report);

/* ---- Many processes; see docs/distributed.md ---- */

/* Gives the solver the ranks of a communicator, as MPI_Comm_c2f names it. All of them must then make the same
 * calls of lissos_read_file, of lissos_solve with the option "newton" at "distributed", of lissos_points_get
 * for a minimal table, and of lissos_destroy. These end alike on all ranks, and rank 0 alone logs. */
LISSOS_API int lissos_use_communicator(lissos_solver* solver, int fortran_handle);
/* The same for MPI_COMM_WORLD. If this call has to initialize MPI, lissos_destroy finalizes it. */
LISSOS_API int lissos_use_world(lissos_solver* solver);
/* 0 without either. */
LISSOS_API int lissos_rank(const lissos_solver* solver);

/* ---- The table of options: NULL past its end ---- */

LISSOS_API const char* lissos_option_name(size_t index);
LISSOS_API const char* lissos_option_values(size_t index);
LISSOS_API const char* lissos_option_default(size_t index);
LISSOS_API const char* lissos_option_help(size_t index);

/* ---- Watching and stopping. Callbacks run on the thread that made the call. NULL removes one. ---- */

/* Later releases add fields only at the end. */
typedef struct lissos_progress {
  int iteration;
  double primal_objective;
  double dual_objective;
  double primal_residual;
  double dual_residual;
  double gap;
  double mu;
  double step;
  double seconds;
} lissos_progress;

enum lissos_log_level { LISSOS_LOG_PROGRESS = 0, LISSOS_LOG_WARNING = 1 };

/* Gets each line of the log, without its newline. Without this callback the library prints nothing. */
typedef void (*lissos_log_callback)(int level, const char* line, void* data);
/* Sees each iterate. A nonzero return stops the solve with the best result so far. */
typedef int (*lissos_progress_callback)(const lissos_progress* progress, void* data);

LISSOS_API int lissos_set_log_callback(lissos_solver* solver, lissos_log_callback callback, void* data);
LISSOS_API int lissos_set_progress_callback(lissos_solver* solver, lissos_progress_callback callback,
                                            void* data);
/* Stops the running computation, or else the next one. Reading is stopped only while it runs. Safe from any
 * thread and from a signal handler. */
LISSOS_API void lissos_interrupt(lissos_solver* solver);
/* The option "time-limit" applies to each call by itself. After this call it counts from now instead, so that
 * reading, solving and certifying share one limit. */
LISSOS_API int lissos_start_clock(lissos_solver* solver);

/* ---- Results ---- */

/* "optimal", "bound", "infeasible", "unbounded", "no_certificate", "inaccurate", "limit", "interrupted" or
 * "feasible"; NULL, with a message, if there is no result. */
LISSOS_API const char* lissos_status(lissos_solver* solver);
/* The same as a lissos_status_value. */
LISSOS_API int lissos_status_code(lissos_solver* solver);
/* 1 if all that the status rests on was verified, and else 0. */
LISSOS_API int lissos_get_verified(lissos_solver* solver, int* verified);
/* 1 if the returned unknowns or point were verified to satisfy the constraints, whatever the status. */
LISSOS_API int lissos_get_feasible(lissos_solver* solver, int* feasible);
/* A few lines for people to read; NULL, with a message, if there is no result. */
LISSOS_API const char* lissos_result_summary(lissos_solver* solver);
/* Of an SOS or conic program, or a polynomial problem's value at the best point found; NaN if there is none.
 */
LISSOS_API int lissos_get_objective(lissos_solver* solver, double* objective);
LISSOS_API int lissos_get_iterations(lissos_solver* solver, int* iterations);

#ifdef __cplusplus
}
#endif

#include "lissos_conic.h"
#include "lissos_expression.h"
#include "lissos_oracle.h"
#include "lissos_points.h"
#include "lissos_sos.h"

#endif
