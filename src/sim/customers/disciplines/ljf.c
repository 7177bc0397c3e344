/* Longest job first, without preemption; equal jobs go in order of arrival. */
#include "sim/customers/line.h"

static bool put(qt_line *line, qt_customer *customer) {
    return qt_heap_push(&line->heap, 1 / customer->work, &customer->position);
}

static qt_customer *first(qt_line *line, qt_stream *stream) {
    (void)stream;
    return qt_owner(line->heap.entries[0].position, qt_customer, position);
}

static void take_out(qt_line *line, qt_customer *customer) {
    qt_heap_remove(&line->heap, &customer->position);
}

static double claim(const qt_line *line, qt_stream *stream) {
    (void)stream;
    return qt_heap_least(&line->heap);
}

const qt_discipline_type qt_ljf_discipline = {put, first, take_out, claim};
