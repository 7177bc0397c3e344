/* Shortest job first, without preemption; equal jobs go in order of arrival. A long line holds long
 * jobs, so a newcomer is mostly the shortest. Such a one waits in the list, ahead of the heap. */
#include "sim/customers/line.h"

static qt_customer *ahead(const qt_line *line) {
    return qt_list_is_empty(&line->list) ? NULL : (qt_customer *)line->list.next;
}

static double claim(const qt_line *line, qt_stream *stream) {
    (void)stream;
    return ahead(line) ? ahead(line)->work : qt_heap_least(&line->heap);
}

static bool put(qt_line *line, qt_customer *customer) {
    if (customer->work >= claim(line, NULL)) {
        return qt_heap_push(&line->heap, customer->work, &customer->position);
    }
    qt_customer *passed = ahead(line);
    qt_list_clear(&line->list);
    qt_list_append(&line->list, &customer->link);
    return !passed || qt_heap_insert(&line->heap, (qt_entry){passed->work, 0, &passed->position});
}

static qt_customer *first(qt_line *line, qt_stream *stream) {
    (void)stream;
    return ahead(line) ? ahead(line)
                       : qt_owner(line->heap.entries[0].position, qt_customer, position);
}

static void take_out(qt_line *line, qt_customer *customer) {
    if (customer == ahead(line)) {
        qt_list_clear(&line->list);
    } else {
        qt_heap_remove(&line->heap, &customer->position);
    }
}

const qt_discipline_type qt_sjf_discipline = {put, first, take_out, claim};
