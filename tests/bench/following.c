/* The simulator that follows customers. */
#include <stdio.h>
#include <stdlib.h>

#include "base/file.h"
#include "base/number.h"
#include "base/parallel.h"
#include "bench.h"
#include "support/check.h"
#include "support/models.h"

#define EVENTS 4e6

/* Appends `text` with `more` before each `key`. */
static void insert_before(const char *text, const char *key, const char *more, qt_text *out) {
    for (const char *at = NULL; (at = strstr(text, key)); text = at + strlen(key)) {
        qt_text_printf(out, "%.*s%s%s", (int)(at - text), text, more, key);
    }
    qt_text_add(out, text);
}

/* A ring of which three customers in ten come to be urgent, with these keys at every node. */
static qt_model *with_classes(const char *ring, const char *keys) {
    qt_text keyed = {0};
    qt_text text = {0};
    insert_before(ring, "service =", keys, &keyed);
    insert_before(keyed.data, "rate = 1; routes",
                  "class = \"urgent\"; rate = 0.3; routes = { n0 = 1; }; }; "
                  "others = { class = \"plain\"; ",
                  &text);
    char *rate = strstr(text.data, "rate = 1; routes");
    qt_model *model = model_from_text(
        "%.*srate = 0.7%s\nclasses = { urgent = { priority = 1; }; plain = { }; };\n"
        "measures = [ \"percentile(system_time, 99)\" ];",
        (int)(rate - text.data), text.data, rate + strlen("rate = 1"));
    qt_text_free(&keyed);
    qt_text_free(&text);
    return model;
}

static const struct {
    const char *name, *keys, *title;
    double target;
} rings[] = {
    {"priority", "discipline = \"priority\"; ", "two priorities and a percentile", 0.8},
    {"ps", "discipline = \"ps\"; ", "processor sharing", 0.6},
    {"impatient", "capacity = 20; patience = \"exponential(mean = 100)\"; ",
     "impatience and finite buffers", 0.6},
};

enum { RING_COUNT = sizeof rings / sizeof *rings };

static qt_model *ring_model(int index) {
    qt_error error;
    qt_text ring = {0};
    assert_ok(qt_file_read(QTUNE_SOURCE_DIR "/configs/ring.cfg", 1 << 20, &ring, &error), error);
    qt_model *model = with_classes(ring.data, rings[index].keys);
    qt_text_free(&ring);
    return model;
}

void bench_following(void) {
    for (int k = 0; k < RING_COUNT; k++) {
        qt_model *model = ring_model(k);
        bench_job jobs[] = {{BENCH_PLAIN_LOOP, .events = EVENTS},
                            {BENCH_SIMULATE, model, .events = EVENTS}};
        bench_time(jobs, 2, BENCH_ROUNDS);
        if (!model->loses) { /* only then is it the same network */
            assert_near(jobs[1].objective, jobs[0].objective, 4);
        }
        char what[128];
        qt_format(what, sizeof what, "speed / plain loop, %s", rings[k].title);
        bench_report(what, jobs[0].cpu / jobs[1].cpu, BENCH_AT_LEAST, rings[k].target);
        qt_model_free(model);
    }
}

/* Seconds per event, or 0 if the peer is not installed. */
static double time_peer(const char *peer, const char *ring, double system_time) {
    char line[256] = "";
    (void)setenv("QTUNE_PEERS", QTUNE_SOURCE_DIR "/tests/bench/peers.py", 1);
    (void)setenv("QTUNE_PEER", peer, 1);
    (void)setenv("QTUNE_RING", ring, 1);
    FILE *output = popen("python3 -c \"import $QTUNE_PEER\" 2>/dev/null || exec echo 0; "
                         "python3 \"$QTUNE_PEERS\" \"$QTUNE_PEER\" \"$QTUNE_RING\" 20000",
                         "r");
    bool ran = output && fgets(line, sizeof line, output);
    assert_true(output && pclose(output) == 0 && ran);
    char *rest = line;
    double events = qt_strtod(rest, &rest);
    if (events == 0) {
        return 0;
    }
    double seconds = qt_strtod(rest, &rest);
    assert_near(qt_strtod(rest, &rest), system_time, 0.25 * system_time);
    return seconds / events;
}

void bench_peers(void) {
    static const char *const peers[] = {"ciw", "simpy"};
    for (int k = 0; k < RING_COUNT; k++) {
        qt_model *model = ring_model(k);
        bench_job job = {BENCH_SIMULATE, model, .events = EVENTS};
        bench_time(&job, 1, BENCH_ROUNDS);
        char what[128];
        qt_format(what, sizeof what, "million events a second, %s", rings[k].title);
        bench_figure(what, 1e-6 / job.cpu);
        for (size_t p = 0; p < sizeof peers / sizeof *peers; p++) {
            double seconds = time_peer(peers[p], rings[k].name, job.objective);
            qt_format(what, sizeof what, "  speed / that of %s", peers[p]);
            if (seconds > 0) {
                bench_figure(what, seconds / job.cpu);
            } else {
                printf("    skipped: python3 has no module %s\n", peers[p]);
            }
        }
        qt_model_free(model);
    }
}

void bench_long_following(void) {
    qt_model *model = ring_model(0);
    if (qt_thread_count(0) >= 2) {
        bench_job jobs[] = {{BENCH_SIMULATE, model, .events = 2e7, .threads = 1},
                            {BENCH_SIMULATE, model, .events = 2e7, .threads = 2}};
        bench_time(jobs, 2, BENCH_ROUNDS);
        bench_report("speed on two threads / one, by the wall clock", jobs[0].wall / jobs[1].wall,
                     BENCH_AT_LEAST, 1.8);
    }
    bench_time(&(bench_job){BENCH_SIMULATE, model, .events = 1e9, .threads = 2}, 1, 1);
    bench_report("peak megabytes on 1e9 events", bench_peak_megabytes(), BENCH_AT_MOST, 100);
    qt_model_free(model);
}

static void report_cost(const char *what, qt_model *small, qt_model *large, double target) {
    bench_job jobs[] = {{BENCH_SIMULATE, small, .events = EVENTS},
                        {BENCH_SIMULATE, large, .events = EVENTS}};
    bench_time(jobs, 2, BENCH_ROUNDS);
    bench_report(what, jobs[1].cpu / jobs[0].cpu, BENCH_AT_MOST, target);
    qt_model_free(small);
    qt_model_free(large);
}

static qt_model *crowd_of(int customers, const char *discipline) {
    return model_from_text("nodes = { a = { discipline = \"%s\"; initial = %d; routes = { a = 1; };"
                           "service = \"exponential(mean = 1)\"; }; };",
                           discipline, customers);
}

static qt_model *followed_ring(int nodes) {
    qt_text text = {0};
    bench_write_ring(nodes, &text);
    qt_model *model =
        model_from_text("%smeasures = [ \"percentile(system_time, 99)\" ];", text.data);
    qt_text_free(&text);
    return model;
}

void bench_crowd(void) {
    report_cost("cost of an event, 10,000 sharing a processor / 10", crowd_of(10, "ps"),
                crowd_of(10000, "ps"), 2);
    report_cost("the same in random order", crowd_of(10, "random"), crowd_of(10000, "random"), 2);
    report_cost("the same, shortest job first", crowd_of(10, "sjf"), crowd_of(10000, "sjf"), 2);
    report_cost("cost of an event, 1,000 nodes / 10 nodes", followed_ring(10), followed_ring(1000),
                3);
}
