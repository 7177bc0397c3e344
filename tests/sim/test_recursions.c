/* The simulator against the paper's equations for a node's departure times. */
#include <math.h>
#include <stdlib.h>

#include "sim/counts/sim.h"
#include "support/check.h"
#include "support/random_network.h"

enum { EVENTS = 3000, NETWORKS = 60 };

/* A node's arrivals, services and departures, counted from 1 as in the paper. */
typedef struct {
    double arrival[EVENTS + 8], service[EVENTS + 8], departure[EVENTS + 8];
    int arrivals, departures;
} node_path;

typedef struct {
    qt_model *model;
    qt_design *design;
    qt_sim *sim;
    uint64_t key;
    qt_event events[EVENTS + 1];
} recording;

static recording *record(uint64_t seed, random_shape shape) {
    recording *run = calloc(1, sizeof *run);
    assert_non_null(run);
    run->model = random_network(seed, shape);
    run->design = qt_design_create(run->model, run->model->start, NULL);
    run->sim = qt_sim_create(run->model, false);
    run->key = qt_key(seed, 1);
    qt_sim_use(run->sim, run->design, NULL);
    qt_sim_restart(run->sim, run->key, NULL);
    assert_int_equal(qt_sim_record(run->sim, EVENTS, run->events, 1), EVENTS);
    return run;
}

static void release(recording *run) {
    qt_sim_free(run->sim);
    qt_design_free(run->design);
    qt_model_free(run->model);
    free(run);
}

/* The service times come from the station's own stream, not from the simulator. */
static void trace(const recording *run, int station, node_path *path) {
    *path = (node_path){.arrivals = (int)run->model->stations[station].initial};
    for (int serial = 1; serial <= EVENTS; serial++) {
        const qt_route *route = &run->model->routes[run->events[serial].route];
        if (route->from == station) {
            path->departure[++path->departures] = run->events[serial].time;
        }
        if (route->to == station) {
            path->arrival[++path->arrivals] = run->events[serial].time;
        }
    }
    qt_stream stream = qt_sim_time_stream(run->key, station);
    const qt_distribution *time = &run->design->times[station];
    time->family->fill(time, &stream, path->service + 1, path->arrivals);
}

static double end_of_service(const node_path *path, const double *departure, int k, int servers) {
    if (k > path->arrivals) {
        return INFINITY;
    }
    return fmax(path->arrival[k], k > servers ? departure[k - servers] : 0) + path->service[k];
}

static void check_recursion(const node_path *path, int servers) {
    static double departure[EVENTS + 8];
    double latest = 0;
    for (int k = 1; k <= path->departures; k++) {
        latest = fmax(latest, end_of_service(path, departure, k, servers));
        departure[k] =
            servers == 1 ? latest : fmin(latest, end_of_service(path, departure, k + 1, servers));
        assert_near(path->departure[k], departure[k], 1e-9);
    }
}

static void departures_follow_the_gg1_and_gg2_recursions(void **state) {
    (void)state;
    static node_path path;
    int checked[3] = {0};
    for (uint64_t seed = 0; seed < NETWORKS; seed++) {
        recording *run = record(seed, (random_shape){.most_servers = 2, .closed = seed % 2});
        for (int j = run->model->source_count; j < run->model->station_count; j++) {
            trace(run, j, &path);
            check_recursion(&path, run->model->stations[j].servers);
            checked[run->model->stations[j].servers] += path.departures;
        }
        release(run);
    }
    assert_true(checked[1] > 10 * EVENTS && checked[2] > 10 * EVENTS);
}

static void every_event_is_its_cause_plus_its_duration(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < NETWORKS; seed++) {
        recording *run = record(seed, (random_shape){.most_servers = 4, .closed = seed % 2});
        for (int serial = 1; serial <= EVENTS; serial++) {
            const qt_event *event = &run->events[serial];
            assert_in_range(event->cause, 0, serial - 1);
            assert_near(event->time, run->events[event->cause].time + event->duration, 1e-9);
            assert_true(event->time >= run->events[serial - 1].time - 1e-9);
        }
        release(run);
    }
}

static void totals_are_the_integrals_of_the_path(void **state) {
    (void)state;
    static node_path path;
    for (uint64_t seed = 0; seed < NETWORKS; seed++) {
        recording *run = record(seed, (random_shape){.most_servers = 4, .closed = seed % 2});
        const qt_tally *tally = qt_sim_tally(run->sim);
        for (int j = run->model->source_count; j < run->model->station_count; j++) {
            trace(run, j, &path);
            int servers = run->model->stations[j].servers;
            double area = 0;
            double busy = 0;
            for (int k = 1; k <= path.arrivals; k++) {
                double left = k <= path.departures ? path.departure[k] : tally->span;
                double start = path.arrival[k];
                if (servers != QT_INFINITE && k > servers) {
                    start = fmax(start, k - servers <= path.departures ? path.departure[k - servers]
                                                                       : tally->span);
                }
                area += left - path.arrival[k];
                busy += left - start;
            }
            assert_near(tally->stations[j].area, area, 1e-6);
            assert_near(tally->stations[j].busy, busy, 1e-6);
            assert_near(tally->stations[j].served, path.departures, 0);
        }
        release(run);
    }
}

static void running_in_pieces_without_a_record_gives_the_same_path(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < NETWORKS; seed++) {
        recording *run = record(seed, (random_shape){.most_servers = 4, .closed = seed % 2});
        qt_sim_restart(run->sim, run->key, NULL);
        for (int done = 0, piece = 1; done < EVENTS; piece += 7) {
            done += (int)qt_sim_run(run->sim, piece < EVENTS - done ? piece : EVENTS - done);
            assert_near(qt_sim_now(run->sim), run->events[done].time, 0);
        }
        release(run);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(departures_follow_the_gg1_and_gg2_recursions),
        cmocka_unit_test(every_event_is_its_cause_plus_its_duration),
        cmocka_unit_test(totals_are_the_integrals_of_the_path),
        cmocka_unit_test(running_in_pieces_without_a_record_gives_the_same_path),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
