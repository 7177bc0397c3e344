/* Service in random order. */
#include "sim/customers/line.h"

static bool put(qt_line *line, qt_customer *customer) {
    return qt_bag_add(&line->heap, &customer->position);
}

static qt_customer *first(qt_line *line, qt_stream *stream) {
    int32_t at = (int32_t)(qt_random_uniform(stream) * line->heap.count);
    return qt_owner(line->heap.entries[at].position, qt_customer, position);
}

static void take_out(qt_line *line, qt_customer *customer) {
    qt_bag_remove(&line->heap, &customer->position);
}

/* A race of exponentials, which each line wins in proportion to its length. */
static double claim(const qt_line *line, qt_stream *stream) {
    return qt_random_exponential(stream) / (double)line->count;
}

const qt_discipline_type qt_random_discipline = {put, first, take_out, claim};
