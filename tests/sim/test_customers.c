/* What must hold on every path of the simulator that follows customers. The test is linked so that
 * it sees the library's allocations. */
#include <math.h>
#include <stdlib.h>

#include "sim/customers/customers.h"
#include "support/check.h"
#include "support/models.h"
#include "support/random_system.h"

static int allocations;

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker's names */
void *__real_realloc(void *memory, size_t size);
void *__real_calloc(size_t count, size_t size);
void *__real_malloc(size_t size);
void *__real_aligned_alloc(size_t alignment, size_t size);

void *__wrap_realloc(void *memory, size_t size) {
    allocations++;
    return __real_realloc(memory, size);
}

void *__wrap_calloc(size_t count, size_t size) {
    allocations++;
    return __real_calloc(count, size);
}

void *__wrap_malloc(size_t size) {
    allocations++;
    return __real_malloc(size);
}

void *__wrap_aligned_alloc(size_t alignment, size_t size) {
    allocations++;
    return __real_aligned_alloc(alignment, size);
}
/* NOLINTEND(bugprone-reserved-identifier) */

typedef struct {
    qt_text text;
    qt_model *model;
    qt_design *design;
    qt_agenda agenda;
    qt_customers *sim;
} bench;

static void start(bench *b, uint64_t key) {
    qt_error error;
    b->design = qt_design_create(b->model, b->model->start, &error);
    assert_ok(b->design, error);
    b->sim = qt_customers_create(b->model, &b->agenda);
    assert_non_null(b->sim);
    qt_customers_restart(b->sim, b->design, key);
}

static bool open_random(bench *b, uint64_t seed, bool mixed, const char *horizon) {
    *b = (bench){0};
    random_system(seed, mixed, &b->text);
    qt_text_add(&b->text, horizon);
    b->model = qt_model_parse(b->text.data, NULL);
    if (b->model) {
        start(b, seed);
    }
    return b->model != NULL;
}

static void close_bench(bench *b) {
    qt_customers_free(b->sim);
    qt_design_free(b->design);
    qt_model_free(b->model);
    qt_text_free(&b->text);
}

#define require(b, condition) assert_ok(condition, (explain(b, #condition)))

static qt_error explain(const bench *b, const char *what) {
    qt_error error;
    print_error("%s\n", b->text.data);
    qt_error_set(&error, QT_FAILED, (qt_where){0}, "%s", what);
    return error;
}

static bool is_team(const qt_model *model, int place) {
    return place >= model->node_count && place < qt_first_region(model);
}

static void check_counts(const bench *b) {
    const qt_model *model = b->model;
    for (int place = QT_NETWORK; place < qt_place_count(model); place++) {
        bool region = place >= qt_first_region(model);
        const qt_region_limits *limits =
            region ? &model->regions[place - qt_first_region(model)] : NULL;
        for (int c = 0; c <= model->class_count && !is_team(model, place); c++) {
            qt_balance own = qt_customers_balance(b->sim, place, c);
            int64_t room = limits ? (c == 0 ? limits->limit : limits->class_limits[c - 1])
                           : place == QT_NETWORK ? QT_INFINITE
                                                 : model->nodes[place].policy.capacity;
            require(b, own.arrivals == own.served + own.lost + own.abandoned + own.present +
                                           (region ? own.waiting : 0));
            require(b, own.present >= 0 && own.waiting >= 0);
            require(b, room == QT_INFINITE || own.present <= (double)room);
        }
    }
}

static bool is_near(double a, double b, double part) {
    return fabs(a - b) <= part * fmax(a, b) + 1e-6;
}

/* Once everyone has left, the area under each count is the sum of the customers' own times. */
static void check_little(const bench *b) {
    const qt_model *model = b->model;
    double exits = 0;
    for (int place = QT_NETWORK; place < qt_place_count(model); place++) {
        for (int c = 0; c <= model->class_count && !is_team(model, place); c++) {
            qt_balance own = qt_customers_balance(b->sim, place, c);
            require(b, own.present == 0 && own.waiting == 0);
            require(b, is_near(own.area, own.time + own.forfeited, 1e-9));
            if (place == QT_NETWORK) {
                exits += c == 0 ? own.arrivals : 0;
            } else if (place >= model->node_count) {
                require(b, own.lost + own.abandoned > 0 || is_near(own.queue, own.wait, 1e-9));
            } else {
                bool shares = model->nodes[place].policy.discipline == QT_DISCIPLINE_ps;
                require(b, is_near(own.queue, own.wait + own.forfeited, 1e-9));
                require(b, shares || is_near(own.area,
                                             own.queue + own.busy + own.blocked + own.down, 1e-9));
            }
        }
    }
    require(b, exits == 2 * model->horizon.count);
}

/* A run must drain if and only if no deadlock is reported on the way. */
static void customers_are_conserved_and_littles_law_holds(void **state) {
    (void)state;
    int drained = 0;
    int deadlocked = 0;
    for (uint64_t seed = 0; seed < 600; seed++) {
        bench b;
        bool sound = true;
        if (open_random(&b, seed, false, "horizon = { arrivals = 300; };")) {
            while (qt_customers_status(b.sim) <= QT_CUSTOMERS_PAUSED) {
                qt_customers_run(b.sim, 97);
                check_counts(&b);
                bool now = qt_customers_check_deadlock(b.sim, NULL);
                require(&b, sound || !now);
                sound = now;
            }
            require(&b, qt_customers_status(b.sim) == QT_CUSTOMERS_STILL);
            if (sound) {
                check_little(&b);
            } else {
                double held = 0;
                for (int place = 0; place < qt_place_count(b.model); place++) {
                    held += qt_customers_balance(b.sim, place, QT_ALL_CLASSES).present;
                }
                require(&b, held > 0);
            }
            drained += sound;
            deadlocked += !sound;
        }
        close_bench(&b);
    }
    print_message("%d drained, %d deadlocked\n", drained, deadlocked);
    assert_true(drained > 400 && deadlocked > 5);
}

/* Two closed customers go round beside the open ones. What they have spent in an unfinished cycle
 * or visit is all that Little's law may miss. */
static void a_closed_class_keeps_its_customers(void **state) {
    (void)state;
    enum { CLOSED = 3 };
    int checked = 0;
    for (uint64_t seed = 0; seed < 150; seed++) {
        bench b;
        if (open_random(&b, seed, true, "")) {
            for (int k = 0; k < 20; k++) {
                qt_customers_run(b.sim, 1000);
                check_counts(&b);
                qt_balance cycles = qt_customers_balance(b.sim, QT_NETWORK, CLOSED);
                require(&b, cycles.lost + cycles.abandoned == 0 && cycles.present <= 2);
            }
            qt_balance cycles = qt_customers_balance(b.sim, QT_NETWORK, CLOSED);
            qt_balance home = qt_customers_balance(b.sim, 0, CLOSED);
            qt_customers_run(b.sim, 1000);
            if (qt_customers_balance(b.sim, QT_NETWORK, CLOSED).served > cycles.served + 2) {
                double unfinished = 2 * (cycles.span / 20);
                require(&b, cycles.area >= cycles.time - 1e-6 &&
                                cycles.area <= cycles.time + unfinished);
                require(&b, b.model->region_count > 0 ||
                                fabs(cycles.area + home.area - 2 * cycles.span) <= unfinished);
                checked++;
            }
        }
        close_bench(&b);
    }
    assert_true(checked > 60);
}

static double served_in_all(const bench *b) {
    double served = 0;
    for (int place = 0; place < b->model->node_count; place++) {
        served += qt_customers_balance(b->sim, place, QT_ALL_CLASSES).time;
    }
    return served + qt_customers_balance(b->sim, QT_NETWORK, QT_ALL_CLASSES).time;
}

/* Fixed times are left out: rounding may order their ties otherwise. The runs are short, as shared
 * processors in a loop magnify rounding. */
static void resetting_the_clock_changes_nothing_and_events_do_not_allocate(void **state) {
    (void)state;
    int checked = 0;
    for (uint64_t seed = 0; seed < 400; seed++) {
        bench b;
        int before = allocations;
        if (open_random(&b, seed, seed % 2, "") && !strstr(b.text.data, "deterministic")) {
            require(&b, allocations > before);
            qt_customers_run(b.sim, 1000);
            double whole = served_in_all(&b);
            double pieces = 0;
            before = allocations;
            qt_customers_restart(b.sim, b.design, seed);
            for (int k = 0; k < 20; k++) {
                qt_customers_run(b.sim, 50);
                pieces += served_in_all(&b);
                qt_customers_reset_clock(b.sim);
            }
            require(&b, allocations == before);
            require(&b, is_near(whole, pieces, 1e-6));
            checked++;
        }
        close_bench(&b);
    }
    assert_true(checked > 50);
}

/* Those who still go to `a` take the same times there, so the total falls by exactly what the
 * others took. */
static void runs_stay_in_step_when_some_go_elsewhere(void **state) {
    (void)state;
    double time[2][2];
    for (int k = 0; k < 2; k++) {
        bench b = {
            .model = model_from_text(
                "sources = { s = { rate = 1; routes = { a = %g; b = %g; }; }; };"
                "nodes = { a = { servers = \"infinite\"; service = \"gamma(mean = 1, cv = 2)\"; };"
                "  b = { servers = \"infinite\"; service = \"gamma(mean = 1, cv = 2)\"; }; };"
                "horizon = { arrivals = 1000; };",
                0.5 - 0.1 * k, 0.5 + 0.1 * k)};
        start(&b, 7);
        qt_customers_run(b.sim, 10000);
        for (int node = 0; node < 2; node++) {
            time[k][node] = qt_customers_balance(b.sim, node, QT_ALL_CLASSES).time;
        }
        close_bench(&b);
    }
    assert_true(time[1][0] < time[0][0] - 10);
    assert_near(time[0][0] + time[0][1], time[1][0] + time[1][1], 1e-8);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(customers_are_conserved_and_littles_law_holds),
        cmocka_unit_test(a_closed_class_keeps_its_customers),
        cmocka_unit_test(resetting_the_clock_changes_nothing_and_events_do_not_allocate),
        cmocka_unit_test(runs_stay_in_step_when_some_go_elsewhere)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
