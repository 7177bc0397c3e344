/* Generalised processor sharing. The classes that are present divide the servers by their weights,
 * and each divides its part among its jobs. What a job cannot use, beyond one server, goes to the
 * other classes. */
#include "sim/customers/state.h"

static void divide(qt_centre *centre, double servers) {
    qt_lane *end = centre->lanes + centre->lane_count;
    for (qt_lane *lane = centre->lanes; lane < end; lane++) {
        lane->share = 0;
    }
    for (bool capped = true; capped;) {
        double weight = 0;
        double left = servers;
        for (qt_lane *lane = centre->lanes; lane < end; lane++) {
            weight += lane->jobs.count > 0 && lane->share < 1 ? lane->weight : 0;
            left -= lane->share < 1 ? 0 : lane->jobs.count;
        }
        capped = false;
        for (qt_lane *lane = centre->lanes; lane < end; lane++) {
            if (lane->jobs.count > 0 && lane->share < 1) {
                lane->share = fmin(fmax(left, 0) * lane->weight / weight / lane->jobs.count, 1);
                capped |= lane->share == 1;
            }
        }
    }
}

const qt_discipline_type qt_gps_discipline = {.divide = divide};
