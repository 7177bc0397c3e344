/* A transition is written as straight code that makes choices. It is run again for every way in
 * which they can fall. */
#include "support/chain.h"

#include <math.h>
#include <stdlib.h>

#include "base/arena.h"
#include "config/text/encoding.h"
#include "support/check.h"

enum { WAITS, SERVED, DOWN, BLOCKED };
enum { MOST_STATES = 1 << 18, SLOTS = 2 * MOST_STATES, MOST_CHOICES = 16 };

typedef struct {
    uint8_t type, status, team, started;
    uint8_t target, new_type, turn; /* if blocked; `turn` counts those blocked there before it */
} job;

typedef struct {
    uint8_t count, broken; /* `broken` counts a shared processor's servers */
    job jobs[CHAIN_ROOM];  /* in order of arrival */
} queue;

typedef struct {
    queue at[CHAIN_NODES];
} state;

typedef struct {
    const chain_network *network;
    state now;
    chain_means counts; /* of this transition */
    double weight;
    int made, choices[MOST_CHOICES], options[MOST_CHOICES];
} walk;

static int choose(walk *w, int count, const double *chances) {
    assert_true(w->made < MOST_CHOICES);
    w->options[w->made] = count;
    w->weight *= chances[w->choices[w->made]];
    return w->choices[w->made++];
}

static bool happens(walk *w, double chance) {
    return chance > 0 && choose(w, 2, (double[]){1 - chance, chance});
}

static bool can_serve(const chain_node *node, int team, int type) {
    return !node->teams || team == 1 || type == 1;
}

static int free_team(const chain_node *node, const queue *q, int type) {
    for (int team = 0; team <= node->teams; team++) {
        int used = 0;
        for (int k = 0; k < q->count; k++) {
            used += q->jobs[k].status != WAITS && q->jobs[k].team == team;
        }
        if (can_serve(node, team, type) && used < (node->teams ? 1 : node->servers)) {
            return team;
        }
    }
    return -1;
}

static void begin(const chain_node *node, job *own, int team) {
    *own = (job){own->type, SERVED, (uint8_t)team, node->order == CHAIN_PREEMPTIVE};
}

/* A free server of the team takes the next in line, if there is one. */
static void call_next(walk *w, int n, int team) {
    const chain_node *node = &w->network->nodes[n];
    queue *q = &w->now.at[n];
    int eligible[CHAIN_ROOM] = {0};
    int count = 0;
    int best = 0;
    for (int k = 0; k < q->count; k++) {
        if (q->jobs[k].status == WAITS && can_serve(node, team, q->jobs[k].type)) {
            bool outranks =
                node->order >= CHAIN_PRIORITY && q->jobs[k].type < q->jobs[eligible[best]].type;
            best = count > 0 && (node->order == CHAIN_LCFS || outranks) ? count : best;
            eligible[count++] = k;
        }
    }
    if (count > 1 && node->order == CHAIN_RANDOM) {
        best = choose(w, count, (double[]){1.0 / count, 1.0 / count, 1.0 / count});
    }
    if (count > 0) {
        begin(node, &q->jobs[eligible[best]], team);
    }
}

static void seek_server(walk *w, int n, int index) {
    const chain_node *node = &w->network->nodes[n];
    queue *q = &w->now.at[n];
    job *own = &q->jobs[index];
    int team = node->order == CHAIN_PS ? 0 : free_team(node, q, own->type);
    if (team >= 0) {
        begin(node, own, team);
        return;
    }
    for (int k = q->count - 1; node->order == CHAIN_PREEMPTIVE && k >= 0; k--) {
        job *other = &q->jobs[k];
        if (other->status == SERVED && other->type > own->type &&
            can_serve(node, other->team, own->type)) {
            begin(node, own, other->team);
            *other = (job){other->type, WAITS, 0, true};
            seek_server(w, n, k);
            return;
        }
    }
}

static void admit(walk *w, int n, int type) {
    queue *q = &w->now.at[n];
    w->counts.nodes[n].arrivals++;
    q->jobs[q->count] = (job){(uint8_t)type};
    seek_server(w, n, q->count++);
}

static void take_out(walk *w, int n, int index) {
    queue *q = &w->now.at[n];
    job gone = q->jobs[index];
    memmove(&q->jobs[index], &q->jobs[index + 1], (size_t)(q->count - index - 1) * sizeof(job));
    q->jobs[--q->count] = (job){0};
    if (gone.status != WAITS) {
        w->counts.nodes[n].throughput[gone.type]++;
        call_next(w, n, gone.team);
    }
}

static int blocked_by(const state *s, int target) {
    int count = 0;
    for (int k = 0; k < CHAIN_NODES * CHAIN_ROOM; k++) {
        const job *own = &s->at[k / CHAIN_ROOM].jobs[k % CHAIN_ROOM];
        count += own->status == BLOCKED && own->target == target;
    }
    return count;
}

/* Room is passed back up the line. */
static void unblock(walk *w) {
    for (int k = 0; k < CHAIN_NODES * CHAIN_ROOM; k++) {
        job own = w->now.at[k / CHAIN_ROOM].jobs[k % CHAIN_ROOM];
        if (own.status != BLOCKED || own.turn > 0 ||
            w->now.at[own.target].count == w->network->nodes[own.target].capacity) {
            continue;
        }
        take_out(w, k / CHAIN_ROOM, k % CHAIN_ROOM);
        for (int i = 0; i < CHAIN_NODES * CHAIN_ROOM; i++) {
            job *other = &w->now.at[i / CHAIN_ROOM].jobs[i % CHAIN_ROOM];
            other->turn -= other->status == BLOCKED && other->target == own.target;
        }
        admit(w, own.target, own.new_type);
        k = -1;
    }
}

static bool balks(walk *w, int to, int present) {
    bool refuses = happens(w, w->network->nodes[to].balk * present);
    w->counts.nodes[to].arrivals += refuses;
    w->counts.nodes[to].lost += refuses;
    return refuses;
}

/* For a customer who holds no server. `from` is the node that it has left, or 0 from outside. */
static void send(walk *w, int from, int to, int type) {
    for (; to != CHAIN_EXIT; from = to, to = w->network->nodes[to].overflow) {
        const queue *at = w->now.at;
        bool barred = w->network->limit > 0 && from == 0 && to > 0 &&
                      at[1].count + at[2].count == w->network->limit;
        if (barred || balks(w, to, at[to].count)) {
            return;
        }
        if (at[to].count < w->network->nodes[to].capacity) {
            admit(w, to, type);
            return;
        }
        w->counts.nodes[to].arrivals++;
        w->counts.nodes[to].lost++;
    }
}

static int shortest(walk *w) {
    double first = (w->now.at[1].count + 1) / 2.0;
    double second = w->now.at[2].count + 1;
    return first == second ? 1 + happens(w, 0.5) : first < second ? 1 : 2;
}

static void complete(walk *w, int n, int index) {
    const chain_node *node = &w->network->nodes[n];
    job *own = &w->now.at[n].jobs[index];
    int type = own->type ^ happens(w, node->change[own->type]);
    int to =
        node->shortest && type == 0 ? shortest(w) : choose(w, CHAIN_NODES + 1, node->route[type]);
    if (w->weight == 0) {
        return;
    }
    w->counts.exits += to == CHAIN_EXIT;
    if (to == CHAIN_EXIT || to == n || !w->network->nodes[to].blocks ||
        w->now.at[to].count < w->network->nodes[to].capacity) {
        take_out(w, n, index);
        send(w, n, to, type);
    } else if (balks(w, to, w->now.at[to].count)) {
        take_out(w, n, index);
    } else {
        uint8_t turn = (uint8_t)blocked_by(&w->now, to);
        *own = (job){own->type, BLOCKED, own->team, false, (uint8_t)to, (uint8_t)type, turn};
    }
}

static void repair(walk *w, int n, int index) {
    const chain_node *node = &w->network->nodes[n];
    queue *q = &w->now.at[n];
    job *own = &q->jobs[index];
    own->status = SERVED;
    for (int k = 0; node->order == CHAIN_PREEMPTIVE && k < q->count; k++) {
        if (q->jobs[k].status == WAITS && q->jobs[k].type < own->type &&
            can_serve(node, own->team, q->jobs[k].type)) {
            begin(node, &q->jobs[k], own->team);
            *own = (job){own->type, WAITS, 0, true};
            seek_server(w, n, index);
            return;
        }
    }
}

/* The part of a server that a job in service has. */
static double share_of(const chain_node *node, const queue *q, int index) {
    if (node->order != CHAIN_PS) {
        return 1;
    }
    double low = 0;
    double high = 1;
    for (int step = 0; step < 50; step++) {
        double used = 0;
        for (int k = 0; k < q->count; k++) {
            used += q->jobs[k].status == SERVED
                        ? fmin((low + high) / 2 * node->weight[q->jobs[k].type], 1)
                        : 0;
        }
        *(used > node->servers - q->broken ? &high : &low) = (low + high) / 2;
    }
    return q->broken == node->servers ? 0 : fmin(high * node->weight[q->jobs[index].type], 1);
}

enum { COMPLETION, FAILURE, REPAIR, IMPATIENCE, KINDS };

static void job_event(walk *w, int n, int index, int kind) {
    const chain_node *node = &w->network->nodes[n];
    queue *q = &w->now.at[n];
    job own = q->jobs[index];
    bool shared = node->order == CHAIN_PS;
    double share = index < q->count && own.status == SERVED ? share_of(node, q, index) : 0;
    double rates[KINDS] = {
        share * node->service[own.type] / (1 + own.team) * (node->speeds_up ? sqrt(q->count) : 1),
        share * node->failure, (shared ? index < q->broken : own.status == DOWN) * node->repair,
        index < q->count && own.status == WAITS && !own.started ? node->patience[own.type] : 0};
    w->weight = rates[kind];
    if (w->weight == 0) {
        return;
    }
    if (kind == COMPLETION) {
        complete(w, n, index);
    } else if (kind == IMPATIENCE) {
        w->counts.nodes[n].abandoned++;
        take_out(w, n, index);
        send(w, n, node->abandon_to, own.type);
    } else if (shared) {
        q->broken += kind == FAILURE ? 1 : -1;
    } else if (kind == FAILURE) {
        q->jobs[index].status = DOWN;
    } else {
        repair(w, n, index);
    }
}

enum { JOB_EVENTS = CHAIN_NODES * CHAIN_ROOM * KINDS, EVENTS = JOB_EVENTS + CHAIN_CLASSES };

static void transition(walk *w, int event) {
    if (event < JOB_EVENTS) {
        job_event(w, event / KINDS / CHAIN_ROOM, event / KINDS % CHAIN_ROOM, event % KINDS);
    } else {
        int type = event - JOB_EVENTS;
        w->weight = w->network->arrivals[type];
        for (int k = 0; k < (type == 1 ? w->network->batch : 1); k++) {
            send(w, 0, 0, type);
        }
    }
    unblock(w);
}

typedef struct {
    int from, next; /* `next` is 1 + the next arc into the same state */
    double rate;
} arc;

typedef struct {
    state *states;
    chain_means *rewards;
    double *leaving;
    int *slots, *first_arc;
    arc *arcs;
    int count, arc_count, arc_room;
} chain;

static int index_of(chain *c, const state *s) {
    for (uint64_t at = qt_hash(0, (const char *)s, sizeof *s);; at++) {
        int *slot = &c->slots[at % SLOTS];
        if (*slot == 0) {
            assert_true(c->count < MOST_STATES);
            c->states[c->count] = *s;
            *slot = ++c->count;
        }
        if (memcmp(&c->states[*slot - 1], s, sizeof *s) == 0) {
            return *slot - 1;
        }
    }
}

static void add_means(chain_means *sum, const chain_means *term, double weight) {
    for (size_t k = 0; k < sizeof *sum / sizeof(double); k++) {
        ((double *)sum)[k] += weight * ((const double *)term)[k];
    }
}

static void add_arc(chain *c, int from, const walk *w) {
    int to = index_of(c, &w->now);
    add_means(&c->rewards[from], &w->counts, w->weight);
    if (c->arc_count == c->arc_room) {
        c->arc_room = 2 * c->arc_room + 1024;
        c->arcs = test_realloc(c->arcs, (size_t)c->arc_room * sizeof(arc));
    }
    if (to != from) {
        c->arcs[c->arc_count] = (arc){from, c->first_arc[to], w->weight};
        c->first_arc[to] = ++c->arc_count;
        c->leaving[from] += w->weight;
    }
}

static void expand(chain *c, const chain_network *network, int from) {
    for (int event = 0; event < EVENTS; event++) {
        walk w = {network};
        do {
            w.now = c->states[from];
            w.counts = (chain_means){0};
            w.made = 0;
            transition(&w, event);
            if (w.weight > 0) {
                add_arc(c, from, &w);
            }
            while (w.made > 0 && ++w.choices[w.made - 1] == w.options[w.made - 1]) {
                w.choices[--w.made] = 0;
            }
        } while (w.made > 0);
    }
    for (int n = 0; n < CHAIN_NODES; n++) {
        const queue *q = &c->states[from].at[n];
        chain_node_means *own = &c->rewards[from].nodes[n];
        own->down = q->broken;
        for (int k = 0; k < q->count; k++) {
            own->customers[q->jobs[k].type]++;
            own->queue += q->jobs[k].status == WAITS;
            own->busy += q->jobs[k].status == SERVED ? share_of(&network->nodes[n], q, k) : 0;
            own->blocked += q->jobs[k].status == BLOCKED && network->nodes[n].order != CHAIN_PS;
            own->down += q->jobs[k].status == DOWN;
        }
    }
}

/* Gauss and Seidel's iteration, damped so that it cannot cycle. */
static void balance(const chain *c, double *mass) {
    for (int s = 0; s < c->count; s++) {
        mass[s] = 1.0 / c->count;
    }
    for (double change = 1; change > 1e-7;) {
        double total = 0;
        change = 0;
        for (int s = 0; s < c->count; s++) {
            double entering = 0;
            for (int a = c->first_arc[s]; a > 0; a = c->arcs[a - 1].next) {
                entering += mass[c->arcs[a - 1].from] * c->arcs[a - 1].rate;
            }
            double step = 0.9 * (entering / c->leaving[s] - mass[s]);
            change += fabs(step);
            total += mass[s] += step;
        }
        for (int s = 0; s < c->count; s++) {
            mass[s] /= total;
        }
    }
}

chain_means chain_solve(const chain_network *network) {
    qt_arena arena = {0};
    chain c = {qt_new(&arena, state, MOST_STATES), qt_new(&arena, chain_means, MOST_STATES),
               qt_new(&arena, double, MOST_STATES), qt_new(&arena, int, SLOTS),
               qt_new(&arena, int, MOST_STATES)};
    double *mass = qt_new(&arena, double, MOST_STATES);
    assert_false(arena.failed);
    index_of(&c, &(state){0});
    for (int s = 0; s < c.count; s++) {
        expand(&c, network, s);
    }
    balance(&c, mass);
    chain_means means = {0};
    for (int s = 0; s < c.count; s++) {
        add_means(&means, &c.rewards[s], mass[s]);
    }
    test_free(c.arcs);
    qt_arena_free(&arena);
    return means;
}
