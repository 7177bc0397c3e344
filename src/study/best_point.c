#include "study/best_point.h"

#include <math.h>
#include <stdlib.h>

void qt_podium_offer(qt_podium *podium, qt_contender next, bool maximize) {
    podium->maximize = maximize;
    for (int k = 0; k < 2; k++) {
        qt_contender held = podium->places[k];
        if (k == podium->count) {
            podium->places[podium->count++] = next;
            return;
        }
        if ((maximize ? -1 : 1) * (next.objective.mean - held.objective.mean) < 0) {
            podium->places[k] = next;
            next = held;
        }
    }
    free(next.runs);
}

static json_t *describe(const qt_contender *contender, const qt_campaign *campaign) {
    qt_problem problem = qt_schedule_problem(campaign, contender->problem);
    json_t *set = json_object();
    for (int k = 0; k < campaign->sweep_count; k++) {
        qt_json_put(&set, campaign->sweeps[k].name, json_real(problem.values[k]));
    }
    return json_pack("{so si so so}", "model", qt_json_string(problem.entry->label), "problem",
                     problem.index + 1, "set", set, "objective",
                     qt_json_estimate(contender->objective));
}

json_t *qt_podium_describe(const qt_podium *podium, const qt_campaign *campaign) {
    const qt_contender *places = podium->places;
    json_t *second = podium->count > 1 ? describe(&places[1], campaign) : json_null();
    if (podium->count > 1) {
        qt_moments behind = {0};
        for (int64_t run = 0; run < campaign->runs; run++) {
            double difference = places[1].runs[run] - places[0].runs[run];
            if (isfinite(difference)) {
                qt_moments_add(&behind, podium->maximize ? -difference : difference);
            }
        }
        qt_estimate difference = qt_moments_estimate(&behind);
        qt_json_put(&second, "difference", qt_json_estimate(difference));
        qt_json_put(&second, "significant", json_boolean(difference.low > 0));
    }
    json_t *best = describe(&places[0], campaign);
    qt_json_put(&best, "second", second);
    return best;
}

void qt_podium_clear(qt_podium *podium) {
    for (int k = 0; k < podium->count; k++) {
        free(podium->places[k].runs);
    }
    *podium = (qt_podium){0};
}
