/* Processor sharing. Each job has a part of the servers in proportion to its weight, but at most
 * one server; what that leaves goes to the lighter jobs. The lanes stand by falling weight. */
#include "sim/customers/state.h"

static void divide(qt_centre *centre, double servers) {
    qt_lane *lanes = centre->lanes;
    double weight = 0;
    for (int k = centre->lane_count - 1; k >= 0; k--) {
        lanes[k].share = weight += lanes[k].jobs.count * lanes[k].weight;
    }
    if (centre->lane_count > 0 && lanes[0].weight == lanes[centre->lane_count - 1].weight) {
        double share = servers * lanes[0].weight / weight; /* not a number if nobody is here */
        share = share < 1 ? share : 1;
        for (int k = 0; k < centre->lane_count; k++) {
            lanes[k].share = share;
        }
        return;
    }
    for (int k = 0; k < centre->lane_count; k++) {
        double share = lanes[k].jobs.count > 0 ? servers * lanes[k].weight / lanes[k].share : 0;
        lanes[k].share = share < 1 ? share : 1;
        servers -= lanes[k].jobs.count * lanes[k].share;
        servers = servers > 0 ? servers : 0;
    }
}

const qt_discipline_type qt_ps_discipline = {.divide = divide};
