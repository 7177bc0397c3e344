/* Priorities with preemption. Whoever is displaced resumes where it left off, before the others of
 * its priority. */
#include "sim/customers/line.h"

static bool put(qt_line *line, qt_customer *customer) {
    qt_list_insert(customer->started ? &line->list : line->list.previous, &customer->link);
    return true;
}

/* Of the lowest priority on any server that could take the customer, the last to have started. */
static qt_customer *displace(const qt_centre *centre, const qt_customer *customer) {
    double priority = centre->steps[customer->class_index].line->priority;
    for (int l = centre->line_count - 1; centre->lines[l].priority < priority; l--) {
        for (const qt_crew *crew = centre->crews; crew < centre->crews + centre->crew_count;
             crew++) {
            if (!qt_list_is_empty(&crew->serving[l]) &&
                qt_crew_serves(crew, customer->class_index)) {
                return (qt_customer *)crew->serving[l].previous;
            }
        }
    }
    return NULL;
}

const qt_discipline_type qt_preemptive_discipline = {put, qt_first_listed, qt_remove_listed,
                                                     qt_claim_by_arrival, displace};
