/* Folds a swept tape down to what later events can still depend on.
 *
 * That is the tree of the ancestors of the services under way. Along a segment of it without a
 * fork, every entry will receive the same weight from the future, so the entries of one station can
 * be added up. The tree has fewer forks than leaves, which bounds what stays. */
#include <stdlib.h>
#include <string.h>

#include "sim/counts/tape.h"

/* An entry's count of children stops here: it ends a segment. */
enum { FORK = 2 };

static int32_t cause_of(const qt_tape *tape, int32_t serial) {
    return serial < tape->first ? tape->ancestors[serial].cause : tape->events[serial].cause;
}

static int32_t station_of(const qt_tape *tape, int32_t serial) {
    return serial < tape->first ? tape->ancestors[serial].station
                                : tape->route_station[tape->events[serial].route];
}

static bool is_root(const qt_tape *tape, int32_t serial) {
    return serial == 0 || tape->fixed[station_of(tape, serial)];
}

static void mark_lineage(void *context, int station, int32_t *leaf) {
    (void)station;
    qt_tape *tape = context;
    uint8_t mark = FORK;
    for (int32_t serial = *leaf; !is_root(tape, serial); serial = cause_of(tape, serial)) {
        bool known = tape->children[serial] > 0;
        tape->children[serial] = known ? FORK : mark;
        if (known) {
            break;
        }
        mark = 1;
    }
}

static void renumber(void *context, int station, int32_t *leaf) {
    (void)station;
    const qt_tape *tape = context;
    *leaf = is_root(tape, *leaf) ? 0 : tape->renumbered[*leaf];
}

static bool make_room(qt_tape *tape, int count) {
    if (count <= tape->ancestor_capacity) {
        return true;
    }
    size_t size = 2 * (size_t)count * sizeof(qt_ancestor);
    qt_ancestor *ancestors = realloc(tape->ancestors, size);
    tape->ancestors = ancestors ? ancestors : tape->ancestors;
    qt_ancestor *spare = realloc(tape->spare, size);
    tape->spare = spare ? spare : tape->spare;
    tape->ancestor_capacity = ancestors && spare ? 2 * count : 0;
    return ancestors && spare;
}

static void absorb(const qt_tape *tape, int32_t serial, qt_ancestor *into) {
    if (serial < tape->first) {
        for (int k = 0; k < QT_CHANNELS; k++) {
            into->channels[k] += tape->ancestors[serial].channels[k];
        }
        return;
    }
    into->channels[0] += tape->events[serial].duration;
    for (int k = 0; tape->any_shaped && k < QT_MAX_ARGUMENTS; k++) {
        into->channels[1 + k] += tape->slopes[(size_t)serial * QT_MAX_ARGUMENTS + k];
    }
}

/* Appends to `spare`, which holds `count` entries, the segment that ends at the fork `last`, and
 * returns the new count. */
static int fold_segment(qt_tape *tape, int32_t last, int count) {
    int begin = count;
    int32_t serial = last;
    do {
        int32_t station = station_of(tape, serial);
        if (tape->merged_at[station] < begin) {
            tape->merged_at[station] = count;
            tape->spare[count] = (qt_ancestor){.cause = count - 1, .station = station};
            count++;
        }
        absorb(tape, serial, &tape->spare[tape->merged_at[station]]);
        serial = cause_of(tape, serial);
    } while (tape->children[serial] == 1);
    tape->spare[begin].cause = tape->children[serial] == FORK ? tape->renumbered[serial] : 0;
    tape->renumbered[last] = count - 1;
    return count;
}

bool qt_tape_fold(qt_tape *tape, qt_sim *sim) {
    int stations = tape->model->station_count;
    memset(tape->children, 0, (size_t)tape->end);
    memset(tape->merged_at, 0, (size_t)stations * sizeof(int32_t));
    qt_sim_visit_causes(sim, mark_lineage, tape);
    mark_lineage(tape, QT_NONE, &tape->latest);

    int count = 1;
    const uint8_t *end = tape->children + tape->end;
    for (const uint8_t *fork = tape->children; (fork = memchr(fork, FORK, (size_t)(end - fork)));
         fork++) {
        if (!make_room(tape, count + stations)) {
            return false;
        }
        count = fold_segment(tape, (int32_t)(fork - tape->children), count);
    }
    qt_sim_visit_causes(sim, renumber, tape);
    renumber(tape, QT_NONE, &tape->latest);

    qt_ancestor *old = tape->ancestors;
    tape->ancestors = tape->spare;
    tape->spare = old;
    tape->first = tape->end = count;
    return true;
}
