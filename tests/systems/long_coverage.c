/* How often the intervals hold, over 200 seeds. A true 95% falls below 90% once in 860 times. */
#include <math.h>

#include "support/check.h"
#include "support/models.h"
#include "support/systems.h"

enum { SEEDS = 200, ENOUGH = 180 };

static bool holds(qt_estimate estimate, double value) {
    return estimate.low <= value && value <= estimate.high;
}

static void the_intervals_of_each_feature_hold(void **state) {
    (void)state;
    int fewest = SEEDS;
    for (const known_system *system = basic_systems(); system->name; system++) {
        qt_model *model = known_model(system);
        int held[MOST_KNOWN] = {0};
        int held_wrongly[MOST_KNOWN] = {0};
        qt_moments means[MOST_KNOWN] = {0};
        for (uint64_t seed = 0; seed < SEEDS; seed++) {
            qt_simulation result = simulate_for(model, 2e5, 1000 + seed);
            for (int k = 0; system->known[k].measure; k++) {
                held[k] += holds(result.shown[k], system->known[k].value);
                held_wrongly[k] +=
                    holds(result.shown[k], system->known[k].value + 4 * result.shown[k].std_error);
                qt_moments_add(&means[k], result.shown[k].mean);
            }
            qt_simulation_free(&result);
        }
        for (int k = 0; system->known[k].measure; k++) {
            qt_estimate pooled = qt_moments_estimate(&means[k]);
            double value = system->known[k].value;
            print_message("%3d held, mean %.5f +- %.5f for %.5f: %s, %s\n", held[k], pooled.mean,
                          pooled.std_error, value, system->known[k].measure, system->name);
            fewest = held[k] < fewest ? held[k] : fewest;
            assert_near(pooled.mean, value, 4 * pooled.std_error + 5e-5 * value);
            assert_true(held_wrongly[k] < ENOUGH);
        }
        qt_model_free(model);
    }
    assert_in_range(fewest, ENOUGH, SEEDS);
}

/* From budgets that see no event to those that see a dozen clusters of them. */
static void the_intervals_of_rare_events_hold(void **state) {
    (void)state;
    static const known_system systems[] = {
        {"waits at 60 servers, by Erlang C",
         "sources = { s = { rate = 36; routes = { a = 1; }; }; };"
         "nodes = { a = { service = \"exponential(mean = 1)\"; servers = 60; }; };",
         {{"waiting_time", 6.935837e-06}}},
        {"losses at M/M/1/25",
         "sources = { s = { rate = 0.7; routes = { a = 1; }; }; };"
         "nodes = { a = { service = \"exponential(mean = 1)\"; capacity = 25; }; };",
         {{"loss", 4.023584e-05}}},
        {"the tail of M/M/1",
         "sources = { s = { rate = 0.5; routes = { a = 1; }; }; };"
         "nodes = { a = { service = \"exponential(mean = 1)\"; }; };",
         {{"probability(system_time > 18)", 1.234098e-4},
          {"percentile(system_time, 99.99)", 18.42068}}},
    };
    for (size_t s = 0; s < sizeof systems / sizeof *systems; s++) {
        qt_model *model = known_model(&systems[s]);
        for (int events = 20000; events <= 200000; events *= 10) {
            int held[MOST_KNOWN] = {0};
            int trusted[MOST_KNOWN] = {0};
            for (uint64_t seed = 0; seed < SEEDS; seed++) {
                qt_simulation result = simulate_for(model, events, 2000 + seed);
                for (int k = 0; systems[s].known[k].measure; k++) {
                    bool right = holds(result.shown[k], systems[s].known[k].value);
                    held[k] += right;
                    trusted[k] += right || has_note(&result.effort.warnings, "rare events");
                }
                qt_simulation_free(&result);
            }
            for (int k = 0; systems[s].known[k].measure; k++) {
                print_message("%3d held, %3d held or were flagged, at %d events: %s, %s\n", held[k],
                              trusted[k], events, systems[s].known[k].measure, systems[s].name);
                assert_in_range(trusted[k], 190, SEEDS);
            }
        }
        qt_model_free(model);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_intervals_of_rare_events_hold),
                                       cmocka_unit_test(the_intervals_of_each_feature_hold)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
