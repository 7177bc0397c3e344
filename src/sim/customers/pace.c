/* Centres whose pace changes with the number present: those with a speed, and shared processors.
 * Each lane has a clock that runs at the rate at which its jobs advance, so a change of pace leaves
 * the jobs' order alone and costs nothing for each of them. */
#include "sim/customers/state.h"

void qt_catch_up(qt_customers *sim, qt_centre *centre) {
    double passed = sim->now - centre->paced_until;
    if (!centre->paced || passed == 0) {
        return;
    }
    for (qt_lane *lane = centre->lanes; lane < centre->lanes + centre->lane_count; lane++) {
        qt_advance_lane(lane, passed);
    }
    centre->paced_until = sim->now;
}

void qt_book_shares(qt_customers *sim, qt_centre *centre) {
    qt_catch_up(sim, centre);
    if (!centre->paced || !centre->discipline->divide) {
        return;
    }
    for (qt_step *step = centre->steps; step < centre->steps + sim->classes; step++) {
        if (step->line) {
            step->row->busy.area += qt_unbooked(step);
            step->shared.area = 0;
        }
    }
    for (int k = 0; k < centre->lane_count; k++) {
        centre->lanes[k].attained = 0;
    }
}

static double speed_of(qt_customers *sim, qt_centre *head) {
    const qt_policy *policy = head->policy;
    if (policy->speed && head->present > 0 && head->present != head->speed_for) {
        double present = (double)head->present;
        head->speed = qt_design_value(sim->design, policy->speed, &present);
        head->speed_for = head->present;
        if (!(head->speed >= 0 && head->speed < INFINITY)) {
            qt_halt(sim, QT_BAD_INPUT, policy->speed_where,
                    "the speed of node '%s' is %g with %.0f present; keep it finite and not "
                    "negative, as with max(0, ...), or give the node a capacity",
                    sim->model->nodes[head->node].name, head->speed, present);
            head->speed = 0;
        }
    }
    return head->speed;
}

static void divide_servers(qt_customers *sim, qt_centre *centre) {
    int64_t servers = centre->own_crew.idle;
    if (centre->policy->uptime != QT_NONE) {
        int64_t jobs = 0;
        for (int k = 0; k < centre->lane_count; k++) {
            jobs += centre->lanes[k].jobs.count;
        }
        servers = qt_servers_share(sim, centre, jobs);
    }
    centre->discipline->divide(centre, (double)servers);
}

static void set_pace(qt_customers *sim, qt_centre *centre, double speed) {
    qt_catch_up(sim, centre);
    if (centre->discipline->divide) {
        divide_servers(sim, centre);
    }

    /* Which lane is first is a coin toss, so it is found as the calendar finds a station. */
    uint64_t soonest = QT_NEVER;
    uint64_t first = 0;
    for (int k = 0; k < centre->lane_count; k++) {
        qt_lane *lane = &centre->lanes[k];
        lane->rate = speed * lane->share;
        double work = qt_heap_least(&lane->jobs) - lane->clock;
        uint64_t time = qt_time_bits(fabs((work > 0 ? work : 0) / lane->rate));
        first ^= (first ^ (uint64_t)k) & -(uint64_t)(time < soonest);
        soonest = qt_earlier(soonest, time);
    }
    centre->due_lane = &centre->lanes[first];
    centre->due = sim->now + qt_bits_time(soonest);
    qt_set_due(sim, centre->slot, centre->due, false);
}

void qt_refresh(qt_customers *sim, qt_centre *centre) {
    if (!centre->paced) {
        centre->due = qt_heap_least(&centre->own_lane.jobs);
        qt_set_due(sim, centre->slot, centre->due, false);
        return;
    }
    double speed = speed_of(sim, centre->head);
    if (!centre->policy->speed) {
        set_pace(sim, centre, speed);
        return;
    }
    for (qt_centre *stage = centre->head; stage; stage = stage->inner ? stage + 1 : NULL) {
        set_pace(sim, stage, speed);
    }
}
