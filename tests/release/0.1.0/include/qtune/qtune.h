/* libqtune: simulate a queueing network, estimate its gradient, and tune it.
 *
 * Errors    A function that can fail returns NULL or a status, and describes the failure in
 *           `error`, which may be NULL. The library never prints and never exits.
 * Threads   There is no global state. Any number of threads may share a handle that they pass as
 *           const; a call that takes it without const needs it for itself.
 * Lifetime  Free each handle with its own function, in any order; freeing NULL does nothing. A
 *           string that is returned lasts until its handle is freed or changed.
 * Growth    Handles are opaque. qtune_progress, which the library fills, may gain members at its
 *           end; qtune_error and qtune_estimate never change. */
#ifndef QTUNE_QTUNE_H
#define QTUNE_QTUNE_H

#include <stdint.h>

#if defined(__GNUC__)
#define QTUNE_API __attribute__((visibility("default")))
#else
#define QTUNE_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* The library's version, as "MAJOR.MINOR.PATCH". */
QTUNE_API const char *qtune_version(void);

/* The values are also the exit statuses of the program. */
typedef enum {
    QTUNE_OK = 0,
    QTUNE_FAILED = 1,    /* something went wrong while running */
    QTUNE_BAD_INPUT = 2, /* the model or an argument is wrong */
    QTUNE_INFEASIBLE = 3 /* no stable setting meets the constraints */
} qtune_status;

/* Every function that takes one fills it, with QTUNE_OK and an empty message on success. */
typedef struct {
    qtune_status status;
    char message[1024]; /* "FILE:LINE: cause; remedy" */
} qtune_error;

/* A simulated quantity with its 95% interval. What is undefined or unknown is NaN. */
typedef struct {
    double mean, std_error, low, high;
} qtune_estimate;

/* ---- Models ---- */

typedef struct qtune_model qtune_model;

/* Reads a model file, and every file that it names; the disk is not touched again. */
QTUNE_API qtune_model *qtune_model_read(const char *path, qtune_error *error);

/* The same from a string. Paths in it are relative to the working directory. */
QTUNE_API qtune_model *qtune_model_parse(const char *text, qtune_error *error);
QTUNE_API void qtune_model_free(qtune_model *model);

/* Sets a constant, a parameter or a tuned share ("FROM.TO"), like --set. Shares of the same set
 * that were never set make room in proportion. On failure the model is unchanged. */
QTUNE_API qtune_status qtune_model_set(qtune_model *model, const char *name, double value,
                                       qtune_error *error);

/* Sets several at once, for values that are only valid together, such as all shares of a set. */
QTUNE_API qtune_status qtune_model_set_many(qtune_model *model, int count, const char *const *names,
                                            const double *values, qtune_error *error);

/* The value of a constant, a parameter or a tuned share; NaN if there is none of that name. */
QTUNE_API double qtune_model_get(const qtune_model *model, const char *name);

/* The parameters, tuned shares included. The name is NULL for an index out of range. */
QTUNE_API int qtune_model_parameter_count(const qtune_model *model);
QTUNE_API const char *qtune_model_parameter_name(const qtune_model *model, int index);

/* ---- Options ---- */

/* What is set here overrides the model's `optimizer` group. Pass NULL to override nothing. */
typedef struct qtune_options qtune_options;

/* NULL if memory ran out. */
QTUNE_API qtune_options *qtune_options_create(void);
QTUNE_API void qtune_options_free(qtune_options *options);

/* Sets an option by its name and text on the command line: "events", "replications", "precision",
 * "seed", "threads", "method" or "estimator". For example, ("events", "1e7"). */
QTUNE_API qtune_status qtune_options_set(qtune_options *options, const char *name,
                                         const char *value, qtune_error *error);

/* Where a run stands. It is valid only during the callback. */
typedef struct {
    int64_t events;           /* simulated so far */
    int64_t planned_events;   /* the budget, or a guess at what the run will need */
    int64_t iteration;        /* of a search, counting from 0; always 0 in other runs */
    const double *parameters; /* in the model's order; in a search, the best answer so far */
    double objective;         /* a search's own noisy estimate; NaN if there is none */
    double gap;               /* its estimate of the relative distance to the optimum, or NaN */
} qtune_progress;

/* Called on the thread that started the run: after each iteration of a search, and several times
 * a second in any run. Return 0 to go on. Anything else ends the run early, which is no error: the
 * result holds what was found so far. */
typedef int qtune_callback(const qtune_progress *progress, void *context);

QTUNE_API void qtune_options_set_callback(qtune_options *options, qtune_callback *callback,
                                          void *context);

/* ---- Runs ---- */

typedef struct qtune_result qtune_result;

/* Estimates every measure, and the objective, at the model's present values. */
QTUNE_API qtune_result *qtune_simulate(const qtune_model *model, const qtune_options *options,
                                       qtune_error *error);

/* Estimates the objective and its gradient at the model's present values. */
QTUNE_API qtune_result *qtune_gradient(const qtune_model *model, const qtune_options *options,
                                       qtune_error *error);

/* Tunes the parameters, starting from their present values, and evaluates the answer on fresh
 * random numbers. The model is not changed. Fails with QTUNE_INFEASIBLE if there is no answer. */
QTUNE_API qtune_result *qtune_optimize(const qtune_model *model, const qtune_options *options,
                                       qtune_error *error);

/* ---- Results ----
 * A name or an index that the result does not have gives NaN or NULL. */

QTUNE_API void qtune_result_free(qtune_result *result);

QTUNE_API qtune_estimate qtune_result_objective(const qtune_result *result);

/* A parameter's tuned value; after other runs, the value that was simulated. */
QTUNE_API double qtune_result_parameter(const qtune_result *result, const char *name);

/* After qtune_gradient(): the objective's derivative. Those of one tune_routes set add up to 0. */
QTUNE_API qtune_estimate qtune_result_derivative(const qtune_result *result, const char *parameter);

/* After qtune_simulate() or qtune_optimize(): a measure, such as "utilization(fast)"; the names of
 * all measures; and the left side of a constraint, in the order of `subject_to`. */
QTUNE_API qtune_estimate qtune_result_measure(const qtune_result *result, const char *name);
QTUNE_API const char *qtune_result_measure_name(const qtune_result *result, int index);
QTUNE_API qtune_estimate qtune_result_constraint(const qtune_result *result, int index);

/* Why the run ended: "interrupted" if the callback ended it. Otherwise a search gives "converged",
 * "budget" or "cap", and other runs give "done". */
QTUNE_API const char *qtune_result_stop(const qtune_result *result);

/* A search's estimate of its relative distance to the optimum. */
QTUNE_API double qtune_result_gap(const qtune_result *result);

/* The events simulated, apart from the final evaluation of a search. */
QTUNE_API int64_t qtune_result_events(const qtune_result *result);

/* Sentences that a user should see, such as that a run was too short or a start was repaired. */
QTUNE_API const char *qtune_result_warning(const qtune_result *result, int index);

#ifdef __cplusplus
}
#endif

#endif
