/* Longest job first, without preemption: shortest job first with the opposite key. */
#include "sim/customers/line.h"

static bool put(qt_line *line, qt_customer *customer) {
    return qt_heap_push(&line->heap, -customer->work, &customer->position);
}

const qt_discipline_type qt_ljf_discipline = {put, qt_first_heaped, qt_remove_heaped,
                                              qt_claim_by_key};
