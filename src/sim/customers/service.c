/* A visit to any centre: waiting, service by one of its crews, preemption, and stages. */
#include "sim/customers/line.h"

static qt_step *step_of(const qt_centre *centre, const qt_customer *customer) {
    return &centre->steps[customer->class_index];
}

static qt_timer *timer_of(const qt_customers *sim, const qt_crew *crew, const qt_step *step,
                          int class_index) {
    return crew->team ? &sim->timers[crew->team->service[class_index]] : step->service;
}

/* Changes a count of servers for the customer's node, and for its team. */
static void count_servers(const qt_customers *sim, const qt_centre *centre,
                          const qt_customer *customer, size_t level, double change) {
    qt_row *rows[] = {step_of(centre, customer)->row, centre->crews[customer->crew].rows};
    qt_level_add((qt_level *)((char *)rows[0] + level), sim->now, change);
    if (rows[1]) {
        qt_level_add((qt_level *)((char *)&rows[1][customer->class_index] + level), sim->now,
                     change);
    }
}

static double clock_of(qt_customers *sim, qt_centre *centre, const qt_lane *lane) {
    if (!centre->paced) {
        return sim->now;
    }
    qt_catch_up(sim, centre);
    return lane->clock;
}

/* Sets the work going, on a server that the customer has. */
static void engage(qt_customers *sim, qt_centre *centre, qt_customer *customer) {
    qt_step *step = step_of(centre, customer);
    double end = clock_of(sim, centre, step->lane) + customer->work;
    customer->standing = QT_SERVED;
    qt_need(sim, qt_heap_push(&step->lane->jobs, end, &customer->position));
    if (centre->discipline->divide) {
        qt_level_add(&step->shared, step->lane->attained, 1);
        return;
    }
    count_servers(sim, centre, customer, offsetof(qt_row, busy), 1);
    if (centre->discipline->displace) {
        qt_list_append(&centre->crews[customer->crew].serving[step->line - centre->lines],
                       &customer->link);
    }
    if (customer->server) {
        qt_server_work(sim, customer->server);
    }
}

static void disengage(qt_customers *sim, qt_centre *centre, qt_customer *customer) {
    qt_lane *lane = step_of(centre, customer)->lane;
    double clock = clock_of(sim, centre, lane);
    if (customer->position >= 0) {
        customer->work = fmax(lane->jobs.entries[customer->position].key - clock, 0);
    }
    if (customer->position == 0) {
        qt_heap_pop(&lane->jobs);
    } else {
        qt_heap_remove(&lane->jobs, &customer->position);
    }
    if (centre->discipline->divide) {
        qt_level_add(&step_of(centre, customer)->shared, lane->attained, -1);
        return;
    }
    count_servers(sim, centre, customer, offsetof(qt_row, busy), -1);
    if (centre->discipline->displace) {
        qt_list_remove(&customer->link);
    }
    if (customer->server) {
        qt_server_pause(sim, customer->server);
    }
}

/* One team takes over from another the part of the work that is left. */
static void fit_work(qt_customers *sim, qt_centre *centre, qt_customer *customer, int crew) {
    const qt_step *step = step_of(centre, customer);
    qt_timer *timer = timer_of(sim, &centre->crews[crew], step, customer->class_index);
    if (crew != customer->crew && !customer->started) {
        customer->work = qt_draw_for(timer, customer, QT_DRAW_SERVICE);
    } else if (crew != customer->crew && customer->work > 0) {
        const qt_timer *before =
            timer_of(sim, &centre->crews[customer->crew], step, customer->class_index);
        customer->work *= timer->distribution->mean / before->distribution->mean;
    }
    customer->crew = (int16_t)crew;
}

static void start(qt_customers *sim, qt_centre *centre, qt_customer *customer, int index) {
    qt_crew *crew = &centre->crews[index];
    fit_work(sim, centre, customer, index);
    if (!customer->started && centre == centre->head) {
        qt_row_start(&sim->ledger, step_of(centre, customer)->row, sim->now, customer->arrived,
                     customer->waited);
    }
    customer->started = true;
    if (!centre->discipline->divide) {
        crew->idle--;
        if (centre->policy->uptime != QT_NONE &&
            (customer->server = qt_server_take(sim, centre, crew))) {
            customer->server->customer = customer;
        }
    }
    engage(sim, centre, customer);
}

static void yield_server(qt_centre *centre, qt_customer *customer) {
    qt_crew *crew = &centre->crews[customer->crew];
    crew->idle += !centre->discipline->divide;
    if (customer->server) {
        customer->server->next = crew->rested;
        crew->rested = customer->server;
        customer->server = NULL;
    }
}

/* Finds the customer a server, or else a place in line. Whoever it displaces is offered next. */
static void offer(qt_customers *sim, qt_centre *centre, qt_customer *customer) {
    for (;;) {
        for (int k = 0; k < centre->crew_count; k++) {
            if ((centre->crews[k].idle > 0 || centre->discipline->divide) &&
                qt_crew_serves(&centre->crews[k], customer->class_index)) {
                start(sim, centre, customer, k);
                return;
            }
        }
        qt_customer *displaced =
            centre->discipline->displace ? centre->discipline->displace(centre, customer) : NULL;
        if (!displaced) {
            qt_line_enter(sim, centre, step_of(centre, customer), customer, sim->now);
            return;
        }
        disengage(sim, centre, displaced);
        yield_server(centre, displaced);
        start(sim, centre, customer, displaced->crew);
        customer = displaced;
    }
}

/* The work is drawn for the first crew that could do it, so that a discipline can go by it. */
void qt_draw_work(qt_customers *sim, qt_centre *centre, qt_customer *customer) {
    int first = 0;
    while (!qt_crew_serves(&centre->crews[first], customer->class_index)) {
        first++;
    }
    customer->station = centre->station;
    customer->started = false;
    customer->crew = QT_NONE;
    fit_work(sim, centre, customer, first);
}

/* The line that a crew's next customer comes from, or NULL. */
static qt_line *next_line(qt_centre *centre, const qt_crew *crew) {
    qt_line *best = NULL;
    double least = NAN;
    for (qt_line *line = centre->lines; line < centre->lines + centre->line_count; line++) {
        if (best && line->priority < best->priority) {
            break;
        }
        if (line->count == 0 || !qt_crew_serves(crew, line->class_index)) {
            continue;
        }
        if (best) {
            least = isnan(least) ? centre->discipline->claim(best, &centre->own_stream) : least;
            double claim = centre->discipline->claim(line, &centre->own_stream);
            best = claim < least ? line : best;
            least = fmin(least, claim);
        } else {
            best = line;
        }
    }
    return best;
}

static qt_customer *take_from_population(qt_customers *sim, qt_centre *centre,
                                         const qt_crew *crew) {
    int own = 0;
    while (centre->steps[own].treatment->initial != QT_INFINITE) {
        own++;
    }
    qt_customer *customer =
        qt_crew_serves(crew, own) && !sim->closed ? qt_bear(sim, centre, own) : NULL;
    if (customer) {
        qt_note_arrival(sim, centre, customer);
        centre->present++;
        if (sim->model->horizon.kind == QT_COMPLETIONS) { /* as in the paper, all came at time 0 */
            customer->arrived = sim->origin;
            customer->waited = sim->now - sim->origin;
        }
        qt_draw_work(sim, centre, customer);
    }
    return customer;
}

/* Gives a crew's idle server its next customer, if there are both. */
static bool serve_next(qt_customers *sim, qt_centre *centre, int index) {
    const qt_crew *crew = &centre->crews[index];
    if (crew->idle <= 0) {
        return false;
    }
    qt_line *line = centre->feeds ? NULL : next_line(centre, crew);
    qt_customer *next = line            ? qt_line_call(sim, centre, line, sim->now)
                        : centre->feeds ? take_from_population(sim, centre, crew)
                                        : NULL;
    if (next) {
        start(sim, centre, next, index);
    }
    return next != NULL;
}

void qt_fill_servers(qt_customers *sim, qt_centre *centre) {
    for (int k = 0; k < centre->crew_count; k++) {
        while (serve_next(sim, centre, k)) {
        }
    }
    qt_refresh(sim, centre);
}

void qt_admit(qt_customers *sim, qt_centre *centre, qt_customer *customer) {
    qt_note_arrival(sim, centre, customer);
    centre->present++;
    qt_draw_work(sim, centre, customer);
    offer(sim, centre, customer);
    qt_refresh(sim, centre);
}

static void free_place(qt_customers *sim, qt_centre *head, qt_row *row) {
    qt_level_add(&row->present, sim->now, -1);
    head->present--;
    if (!qt_list_is_empty(&head->blocked)) {
        qt_loosen(sim, head->station, &head->loose);
    }
}

void qt_vacate(qt_customers *sim, qt_centre *centre, qt_customer *customer) {
    qt_row *row = step_of(centre, customer)->row;
    qt_row *teams = centre->crews[customer->crew].rows;
    double time = sim->now - customer->arrived;
    if (customer->standing == QT_SEAT && !centre->discipline->divide) {
        count_servers(sim, centre, customer, offsetof(qt_row, blocked), -1);
    }
    qt_row_finish(&sim->ledger, row, sim->now, customer->arrived, time, customer->waited);
    if (teams) {
        qt_row_finish(&sim->ledger, &teams[customer->class_index], sim->now, customer->arrived,
                      time, customer->waited);
    }
    free_place(sim, centre->head, row);
    qt_count_down(sim, &centre->head->countdown);
    if (!centre->discipline->divide) {
        yield_server(centre, customer);
        serve_next(sim, centre, customer->crew);
    }
    qt_refresh(sim, centre);
}

/* The customer goes on, and a copy keeps its place and its server until it has found room. */
static void leave_seat(qt_customers *sim, qt_centre *centre, qt_customer *customer) {
    qt_customer *seat = qt_records_take(&sim->customers);
    qt_need(sim, seat);
    if (!seat) {
        return;
    }
    *seat = *customer;
    seat->standing = QT_SEAT;
    seat->position = 1;
    seat->tickets = NULL;
    seat->brood = NULL;
    customer->seat = seat;
    customer->server = NULL;
    if (!centre->discipline->divide) {
        count_servers(sim, centre, seat, offsetof(qt_row, blocked), 1);
    }
    qt_refresh(sim, centre);
}

void qt_finish(qt_customers *sim, qt_centre *centre) {
    qt_customer *customer =
        qt_owner(centre->due_lane->jobs.entries[0].position, qt_customer, position);
    disengage(sim, centre, customer);
    if (centre->inner) {
        yield_server(centre, customer);
        serve_next(sim, centre, 0);
        qt_refresh(sim, centre);
        qt_next_visit(customer);
        qt_draw_work(sim, centre + 1, customer);
        offer(sim, centre + 1, customer);
        qt_refresh(sim, centre + 1);
        return;
    }
    customer->waited_before += customer->waited;
    if (centre->may_be_blocked) {
        leave_seat(sim, centre, customer);
    } else {
        qt_vacate(sim, centre, customer);
    }
    qt_depart(sim, centre, customer);
}

void qt_give_up(qt_customers *sim, qt_customer *customer) {
    qt_centre *centre = &sim->centres[customer->station];
    const qt_step *step = step_of(centre, customer);
    qt_line_leave(sim, centre, step->line, customer, sim->now);
    qt_row_fail(&sim->ledger, step->row, QT_ABANDONED, customer->arrived,
                sim->now - customer->arrived);
    qt_row_start(&sim->ledger, step->row, sim->now, customer->arrived, INFINITY);
    free_place(sim, centre, step->row);
    if (centre->paced) {
        qt_refresh(sim, centre);
    }
    customer->waited_before += customer->waited;
    if (centre->policy->abandon_to == QT_EXIT) {
        qt_leave(sim, customer, QT_ABANDONED);
        return;
    }
    qt_begin_cycle(sim, centre, customer);
    qt_next_visit(customer);
    qt_travel(sim, customer, centre->policy->abandon_to);
}

void qt_interrupt(qt_customers *sim, qt_centre *centre, qt_customer *customer) {
    disengage(sim, centre, customer);
    count_servers(sim, centre, customer, offsetof(qt_row, down), 1);
    qt_refresh(sim, centre);
}

/* Nobody is displaced from a server under repair, so that may be overdue. */
void qt_resume(qt_customers *sim, qt_centre *centre, qt_customer *customer) {
    count_servers(sim, centre, customer, offsetof(qt_row, down), -1);
    const qt_line *rival =
        centre->discipline->displace ? next_line(centre, &centre->crews[customer->crew]) : NULL;
    if (rival && rival->priority > step_of(centre, customer)->line->priority) {
        yield_server(centre, customer);
        serve_next(sim, centre, customer->crew);
        offer(sim, centre, customer);
    } else {
        engage(sim, centre, customer);
    }
    qt_refresh(sim, centre);
}
