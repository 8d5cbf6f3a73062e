/* The solver in C (C99 or later). Link `prox::prox`, or -lprox.
 *
 *   prox_model* model;
 *   prox_result* result;
 *   prox_array x;
 *   prox_model_from_text("data b[n]\n var x[n]\n minimize sum_squares(x - b) + norm1(x)", NULL, &model);
 *   prox_bind_dense(model, "b", b, 3, 1, PROX_BY_COLUMN);
 *   if (prox_solve(model, &result) != PROX_OK) puts(prox_model_message(model));
 *   if (prox_result_status(result) == PROX_OPTIMAL) prox_result_variable(result, "x", &x);
 *   prox_result_free(result);
 *   prox_model_free(model);
 *
 * Nothing prints, exits or aborts, and a null pointer is an error code. Texts are UTF-8. One model serves
 * one thread at a time. <prox/prox.hpp> has the same life cycle, and says more of what each step does. */
#ifndef PROX_PROX_H
#define PROX_PROX_H

#include <stddef.h>
#include <stdint.h>

#include "prox/export.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct prox_model prox_model;
typedef struct prox_result prox_result;

/* Whether a call did its work. How a solve came out is its status. */
typedef enum prox_error {
  PROX_OK = 0,
  PROX_ERROR_ARGUMENT = 1,  /* a null pointer, or a value that the call cannot take; nothing was changed */
  PROX_ERROR_MODEL = 2,     /* a fault in the model, its data or its options */
  PROX_ERROR_NOT_FOUND = 3, /* the result has nothing of that name */
  PROX_ERROR_MEMORY = 4
} prox_error;

typedef enum prox_status {
  PROX_OPTIMAL = 0,    /* convex, and solved to the tolerance */
  PROX_STATIONARY = 1, /* not proven convex; first-order conditions hold */
  PROX_INFEASIBLE = 2, /* these two have no point */
  PROX_UNBOUNDED = 3,
  PROX_ITERATION_LIMIT = 4, /* these four have the best point so far */
  PROX_TIME_LIMIT = 5,
  PROX_INTERRUPTED = 6,
  PROX_STALLED = 7,
  PROX_FAILED = 8 /* "error" in the JSON */
} prox_status;

enum { PROX_BY_COLUMN = 0, PROX_BY_ROW = 1 };

PROX_API const char* prox_version(void);

/* Lets every model map its data files, and not copy them into memory. It takes the signal SIGBUS: see
 * prox::map_files. */
PROX_API void prox_map_files(void);

/* `path` may be NULL. It names the text in messages, and `load` and `import` are relative to its folder.
 * Only the arguments are judged here: a fault in the text, or a file that cannot be read, is reported by
 * prox_check and prox_solve. */
PROX_API prox_error prox_model_from_text(const char* text, const char* path, prox_model** model);
PROX_API prox_error prox_model_from_file(const char* path, prox_model** model);
/* Takes NULL too. Never call it from one of the model's callbacks. */
PROX_API void prox_model_free(prox_model* model);
/* The errors and warnings of the last call on the model, as a terminal shows them; "" if it had none.
 * Valid until the next call on the model. */
PROX_API const char* prox_model_message(const prox_model* model);

/* Data. Arrays are not copied: they must stay valid until the name is bound again or the model is freed.
 * Between calls they may be changed in place, which the next call finds out. */
PROX_API prox_error prox_bind_dense(prox_model* model, const char* name, const double* values, size_t rows,
                                    size_t cols, int layout);
/* Compressed columns (or rows), counted from 0. `starts` has one more entry than there are columns (or
 * rows); `indices` and `values` have `stored`. */
PROX_API prox_error prox_bind_sparse(prox_model* model, const char* name, const int32_t* starts,
                                     const int32_t* indices, const double* values, size_t stored, size_t rows,
                                     size_t cols, int layout);
PROX_API prox_error prox_bind_file(prox_model* model, const char* name, const char* path);

/* Parameters, which are copied. An array goes column by column. */
PROX_API prox_error prox_set(prox_model* model, const char* name, double value);
PROX_API prox_error prox_set_array(prox_model* model, const char* name, const double* values, size_t rows,
                                   size_t cols);
/* Undoes a bind or a set. */
PROX_API prox_error prox_unbind(prox_model* model, const char* name);

/* The model's `option`s ("tol", "method", ...), and "warm_start" (1 or 0), for all later solves. */
PROX_API prox_error prox_option(prox_model* model, const char* name, double value);
PROX_API prox_error prox_option_text(prox_model* model, const char* name, const char* value);

/* What `load` and `import` may read: nothing, or only what is inside `folder`. */
PROX_API prox_error prox_forbid_files(prox_model* model);
PROX_API prox_error prox_confine_files(prox_model* model, const char* folder);

/* What is not known yet is NaN. */
typedef struct prox_progress {
  int64_t iteration;
  double seconds;
  double objective;
  double bound;
  double violation;
} prox_progress;

/* A callback that returns anything but 0 ends the solve as PROX_INTERRUPTED. NULL removes it. */
PROX_API prox_error prox_on_progress(prox_model* model, int (*callback)(void* user, const prox_progress*),
                                     void* user);

/* A function of the host's, from n entries to a number. Set what you do not give to zero. It needs `value`,
 * and `gradient` or `prox` or both. A callback that returns anything but 0 fails the solve. */
typedef struct prox_function {
  void* user;
  int (*value)(void* user, const double* x, size_t n, double* out);
  int (*gradient)(void* user, const double* x, size_t n, double* out);
  int (*prox)(void* user, const double* v, size_t n, double step, double* out);
  int (*conjugate)(void* user, const double* y, size_t n, double* out);
  int convex;       /* PROX_OPTIMAL rests on this claim */
  double lipschitz; /* of the gradient; 0 if it is not known */
} prox_function;

/* A linear map of the host's, from `cols` entries to `rows`. */
typedef struct prox_operator {
  void* user;
  size_t rows;
  size_t cols;
  int (*apply)(void* user, const double* x, double* out);
  int (*adjoint)(void* user, const double* y, double* out);
} prox_operator;

/* The structures are copied. */
PROX_API prox_error prox_define_function(prox_model* model, const char* name, const prox_function* function);
PROX_API prox_error prox_define_operator(prox_model* model, const char* name, const prox_operator* map);

/* Finds the faults that need no solve. Data that is not bound yet is not one. */
PROX_API prox_error prox_check(prox_model* model);

/* Solves, starting from the last solution. With PROX_OK and with PROX_ERROR_MODEL (whose status is
 * PROX_FAILED) there is a result, which is yours to free and may outlive the model. Else it is NULL. */
PROX_API prox_error prox_solve(prox_model* model, prox_result** result);
PROX_API void prox_result_free(prox_result* result);

/* For NULL these give PROX_FAILED, NaN and 0. A number that is not known is NaN. */
PROX_API prox_status prox_result_status(const prox_result* result);
PROX_API double prox_result_objective(const prox_result* result);
PROX_API double prox_result_bound(const prox_result* result);
PROX_API double prox_result_violation(const prox_result* result);
PROX_API int64_t prox_result_iterations(const prox_result* result);
/* What PROX_OPTIMAL rests on: "gap" or "residuals". For any other status, "". The text is never freed. */
PROX_API const char* prox_result_proof(const prox_result* result);

/* Column by column, and valid until the result is freed. */
typedef struct prox_array {
  const double* values;
  size_t rows;
  size_t cols;
} prox_array;

PROX_API prox_error prox_result_variable(const prox_result* result, const char* name, prox_array* out);
PROX_API prox_error prox_result_output(const prox_result* result, const char* name, prox_array* out);
/* A named constraint's multiplier. `part` is 0, or for a constraint with a loop its pass, from 0. */
PROX_API prox_error prox_result_dual(const prox_result* result, const char* name, size_t part,
                                     prox_array* out);
/* The text of `prox run --json`, with the diagnostics. Valid until the result is freed. */
PROX_API prox_error prox_result_json(prox_result* result, const char** json);

#ifdef __cplusplus
}
#endif

#endif
