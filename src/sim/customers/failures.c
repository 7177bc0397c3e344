/* Servers that fail after so much time at work, and are repaired. */
#include "sim/customers/state.h"

static double draw_for(qt_customers *sim, qt_centre *centre, int time) {
    return qt_draw(&sim->timers[time], qt_stream_step(&centre->own_stream));
}

void qt_schedule_wear(qt_customers *sim) {
    qt_set_due(sim, (size_t)sim->model->station_count + 1, qt_heap_least(&sim->wear), true);
}

static void set_alarm(qt_customers *sim, qt_server *server, double after) {
    qt_need(sim, qt_heap_push(&sim->wear, sim->now + after, &server->alarm));
    qt_schedule_wear(sim);
}

qt_server *qt_server_take(qt_customers *sim, qt_centre *centre, qt_crew *crew) {
    qt_server *server = crew->rested;
    if (server) {
        crew->rested = server->next;
        return server;
    }
    server = qt_records_take(&sim->servers);
    qt_need(sim, server);
    if (server) {
        *server = (qt_server){
            .centre = centre, .life = draw_for(sim, centre, centre->policy->uptime), .alarm = -1};
    }
    return server;
}

void qt_server_work(qt_customers *sim, qt_server *server) {
    set_alarm(sim, server, server->life);
}

void qt_server_pause(qt_customers *sim, qt_server *server) {
    if (server->alarm >= 0) {
        server->life = fmax(sim->wear.entries[server->alarm].key - sim->now, 0);
        qt_heap_remove(&sim->wear, &server->alarm);
        qt_schedule_wear(sim);
    }
}

static void rest(qt_centre *centre, qt_server *server) {
    server->next = centre->own_crew.rested;
    centre->own_crew.rested = server;
}

int64_t qt_servers_share(qt_customers *sim, qt_centre *centre, int64_t wanted) {
    int64_t sound = centre->own_crew.idle - centre->broken_count;
    wanted = wanted < sound ? wanted : sound > 0 ? sound : 0;
    for (; centre->working_count > wanted; centre->working_count--) {
        qt_server *server = (qt_server *)qt_list_remove(centre->working.previous);
        qt_server_pause(sim, server);
        rest(centre, server);
    }
    for (; centre->working_count < wanted; centre->working_count++) {
        qt_server *server = qt_server_take(sim, centre, &centre->own_crew);
        if (!server) {
            break;
        }
        qt_list_append(&centre->working, &server->link);
        qt_server_work(sim, server);
    }
    return centre->working_count;
}

static void change_shared(qt_customers *sim, qt_centre *centre, qt_server *server) {
    int change = server->broken ? 1 : -1;
    qt_level_add(&centre->lanes[0].row->down, sim->now, change);
    centre->broken_count += change;
    if (server->broken) {
        qt_list_remove(&server->link);
        centre->working_count--;
    } else {
        rest(centre, server);
    }
    qt_refresh(sim, centre);
}

void qt_wear_ring(qt_customers *sim) {
    qt_server *server = qt_owner(sim->wear.entries[0].position, qt_server, alarm);
    qt_centre *centre = server->centre;
    sim->now = fmax(sim->now, qt_heap_least(&sim->wear));
    qt_server_pause(sim, server);
    server->broken = !server->broken;
    if (!server->broken) {
        server->life = draw_for(sim, centre, centre->policy->uptime);
    }
    if (centre->discipline->divide) {
        change_shared(sim, centre, server);
    } else {
        (server->broken ? qt_interrupt : qt_resume)(sim, centre, server->customer);
    }
    if (server->broken) {
        set_alarm(sim, server, draw_for(sim, centre, centre->policy->repair));
    }
}
