/* Large networks and long runs. */
#include "bench.h"
#include "config/load.h"
#include "support/check.h"
#include "support/models.h"

enum { EVENTS_PER_NODE = 2000 };

static qt_model *ring_of(int nodes) {
    qt_text text = {0};
    bench_write_ring(nodes, &text);
    qt_model *model = model_from_text("%s", qt_text_string(&text));
    qt_text_free(&text);
    return model;
}

void bench_size(void) {
    qt_model *small = ring_of(10);
    qt_model *large = ring_of(1000);
    bench_job jobs[] = {{BENCH_SIMULATE, small, .events = 2e7},
                        {BENCH_SIMULATE, large, .events = 2e7}};
    bench_time(jobs, 2, BENCH_ROUNDS);
    bench_report("cost of an event, 1,000 nodes / 10 nodes", jobs[1].cpu / jobs[0].cpu,
                 BENCH_AT_MOST, 3);
    qt_model_free(small);
    qt_model_free(large);
}

typedef struct {
    int nodes;
    double setup, run, megabytes;
} footprint;

/* libconfig's parsing, which is quadratic, is not timed. */
static void measure_footprint(void *data) {
    footprint *used = data;
    qt_error error;
    qt_text text = {0};
    double megabytes = bench_peak_megabytes();
    bench_write_ring(used->nodes, &text);
    qt_document *document = qt_document_parse(qt_text_string(&text), "ring", &error);
    assert_ok(document, error);

    qt_model *model = NULL;
    for (int round = 0; round < BENCH_ROUNDS; round++) {
        qt_model_free(model);
        double start = bench_cpu_seconds();
        model = qt_model_build(document, NULL, 0, &error);
        assert_ok(model, error);
        double seconds = bench_cpu_seconds() - start;
        used->setup = round == 0 || seconds < used->setup ? seconds : used->setup;
    }
    bench_job job = {BENCH_GRADIENT, model, .events = (double)EVENTS_PER_NODE * used->nodes};
    bench_time(&job, 1, 3);
    used->run = job.cpu * job.events;
    used->megabytes = bench_peak_megabytes() - megabytes;
    qt_model_free(model);
    qt_document_free(document);
    qt_text_free(&text);
}

/* Linear growth gives 10. The event queue's depth and the caches add to it; a square gives 100. */
void bench_growth(void) {
    const double about_linear = 20;
    footprint small = {.nodes = 1000};
    footprint large = {.nodes = 10000};
    assert_true(bench_isolate(measure_footprint, &small, sizeof small));
    assert_true(bench_isolate(measure_footprint, &large, sizeof large));
    bench_figure("10,000 nodes: seconds to build the model", large.setup);
    bench_figure("10,000 nodes: seconds for a gradient on 2,000 events a node", large.run);
    bench_figure("10,000 nodes: megabytes", large.megabytes);
    bench_report("time to build, 10,000 nodes / 1,000", large.setup / small.setup, BENCH_AT_MOST,
                 about_linear);
    bench_report("time for the gradient, 10,000 nodes / 1,000", large.run / small.run,
                 BENCH_AT_MOST, about_linear);
    bench_report("memory, 10,000 nodes / 1,000", large.megabytes / small.megabytes, BENCH_AT_MOST,
                 about_linear);
}

void bench_memory(void) {
    qt_model *ring = bench_shipped("ring", "");
    bench_time(&(bench_job){BENCH_GRADIENT, ring, .events = 1e7, .threads = 2}, 1, 1);
    bench_figure("peak megabytes, gradient on 1e7 events of ring.cfg", bench_peak_megabytes());
    bench_time(&(bench_job){BENCH_GRADIENT, ring, .events = 1e9, .threads = 2}, 1, 1);
    bench_report("peak megabytes, gradient on 1e9 events", bench_peak_megabytes(), BENCH_AT_MOST,
                 100);
    qt_model_free(ring);
}
