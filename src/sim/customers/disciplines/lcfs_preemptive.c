/* Last come, first served, with preemption. Whoever is displaced resumes where it left off. */
#include "sim/customers/line.h"

/* A newcomer takes the server of the one that came first. */
static qt_customer *displace(const qt_centre *centre, const qt_customer *customer) {
    qt_customer *oldest = NULL;
    for (int k = 0; k < centre->crew_count * centre->line_count && !customer->started; k++) {
        const qt_crew *crew = &centre->crews[k / centre->line_count];
        const qt_link *serving = &crew->serving[k % centre->line_count];
        for (qt_link *at = serving->next;
             at != serving && qt_crew_serves(crew, customer->class_index); at = at->next) {
            qt_customer *own = (qt_customer *)at;
            oldest = !oldest || own->arrived < oldest->arrived ? own : oldest;
        }
    }
    return oldest;
}

const qt_discipline_type qt_lcfs_preemptive_discipline = {
    qt_put_first, qt_first_listed, qt_remove_listed, qt_claim_by_recency, displace};
