/* The simulator that follows customers. */
#include "base/file.h"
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

/* Releases the model. */
static void report_speed(const char *what, qt_model *model, double target) {
    bench_job jobs[] = {{BENCH_PLAIN_LOOP, .events = EVENTS},
                        {BENCH_SIMULATE, model, .events = EVENTS}};
    bench_time(jobs, 2, 3);
    if (!model->loses) { /* only then is it the same network */
        assert_near(jobs[1].objective, jobs[0].objective, 4);
    }
    bench_report(what, jobs[0].cpu / jobs[1].cpu, BENCH_AT_LEAST, target);
    qt_model_free(model);
}

void bench_following(void) {
    qt_error error;
    qt_text ring = {0};
    assert_ok(qt_file_read(QTUNE_SOURCE_DIR "/configs/ring.cfg", 1 << 20, &ring, &error), error);
    report_speed("speed / plain loop, two priorities and a percentile",
                 with_classes(ring.data, "discipline = \"priority\"; "), 0.8);
    report_speed("the same with processor sharing",
                 with_classes(ring.data, "discipline = \"ps\"; "), 0.6);
    report_speed("the same with impatience and finite buffers",
                 with_classes(ring.data, "capacity = 20; patience = \"exponential(mean = 100)\"; "),
                 0.6);
    qt_text_free(&ring);
}

static void report_cost(const char *what, qt_model *small, qt_model *large, double target) {
    bench_job jobs[] = {{BENCH_SIMULATE, small, .events = EVENTS},
                        {BENCH_SIMULATE, large, .events = EVENTS}};
    bench_time(jobs, 2, 3);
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
