/* Tunes a load balancer with libqtune, at three loads.
 *
 *     cc tune.c $(pkg-config --cflags --libs qtune) -o tune && ./tune
 */
#include <stdio.h>
#include <stdlib.h>

#include <qtune/qtune.h>

static const char model_text[] =
    "constants = { load = 2.0; };\n"
    "sources = { clients = { rate = \"load\"; tune_routes = [ \"fast\", \"slow\" ]; }; };\n"
    "nodes = {\n"
    "  fast = { service = \"exponential(rate = 4)\"; };\n"
    "  slow = { service = \"exponential(rate = 2.5)\"; };\n"
    "};\n"
    "minimize = \"system_time\";\n";

/* Watches the search. Returning 1 would end it, with the best answer so far. */
static int count_iterations(const qtune_progress *progress, void *context) {
    *(long long *)context = progress->iteration;
    return 0;
}

static qtune_status tune(qtune_model *model, qtune_options *options, double load,
                         qtune_error *error) {
    long long iterations = 0;
    qtune_options_set_callback(options, count_iterations, &iterations);
    if (qtune_model_set(model, "load", load, error) != QTUNE_OK) {
        return error->status;
    }
    qtune_result *result = qtune_optimize(model, options, error);
    if (!result) {
        return error->status;
    }
    qtune_estimate time = qtune_result_objective(result);
    printf("load %.1f: send %.3f to fast, for a system time of %.4f (%.4f to %.4f); %lld "
           "iterations\n",
           load, qtune_result_parameter(result, "clients.fast"), time.mean, time.low, time.high,
           iterations);
    for (int k = 0; qtune_result_warning(result, k); k++) {
        printf("  note: %s\n", qtune_result_warning(result, k));
    }
    qtune_result_free(result);
    return QTUNE_OK;
}

int main(void) {
    qtune_error error;
    qtune_options *options = qtune_options_create();
    qtune_model *model = qtune_model_parse(model_text, &error);
    qtune_status status =
        model ? qtune_options_set(options, "events", "2e6", &error) : error.status;
    for (int load = 2; load <= 4 && status == QTUNE_OK; load++) {
        status = tune(model, options, load, &error);
    }
    if (status != QTUNE_OK) {
        (void)fprintf(stderr, "%s\n", error.message);
    }
    qtune_options_free(options);
    qtune_model_free(model);
    return status == QTUNE_OK ? EXIT_SUCCESS : EXIT_FAILURE;
}
