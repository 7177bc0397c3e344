/* Shortest job first, without preemption; equal jobs go in order of arrival. */
#include "sim/customers/line.h"

static bool put(qt_line *line, qt_customer *customer) {
    return qt_heap_push(&line->heap, customer->work, &customer->position);
}

qt_customer *qt_first_heaped(qt_line *line, qt_stream *stream) {
    (void)stream;
    return qt_owner(line->heap.entries[0].position, qt_customer, position);
}

void qt_remove_heaped(qt_line *line, qt_customer *customer) {
    qt_heap_remove(&line->heap, &customer->position);
}

double qt_claim_by_key(const qt_line *line, qt_stream *stream) {
    (void)stream;
    return qt_heap_least(&line->heap);
}

const qt_discipline_type qt_sjf_discipline = {put, qt_first_heaped, qt_remove_heaped,
                                              qt_claim_by_key};
