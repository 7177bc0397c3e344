/* Simulates one queue through the API, and prints the library's version if the answer is right. */
#include <stdio.h>
#include <stdlib.h>

#include <qtune/qtune.h>

/* An M/M/1 queue, whose mean system time is 1 / (2 - 1). */
static const char model_text[] = "sources = { clients = { rate = 1; routes = { desk = 1; }; }; };"
                                 "nodes = { desk = { service = \"exponential(rate = 2)\"; }; };";

int main(void) {
    qtune_error error;
    qtune_model *model = qtune_model_parse(model_text, &error);
    qtune_result *result = model ? qtune_simulate(model, NULL, &error) : NULL;
    qtune_model_free(model);
    if (!result) {
        fprintf(stderr, "%s\n", error.message);
        return EXIT_FAILURE;
    }
    qtune_estimate time = qtune_result_measure(result, "system_time");
    qtune_result_free(result);
    if (!(time.mean > 1 - 4 * time.std_error && time.mean < 1 + 4 * time.std_error)) {
        fprintf(stderr, "the system time is %g, not 1\n", time.mean);
        return EXIT_FAILURE;
    }
    puts(qtune_version());
    return EXIT_SUCCESS;
}
