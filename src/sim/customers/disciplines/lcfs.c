/* Last come, first served, without preemption. */
#include "sim/customers/line.h"

bool qt_put_first(qt_line *line, qt_customer *customer) {
    qt_list_insert(&line->list, &customer->link);
    return true;
}

double qt_claim_by_recency(const qt_line *line, qt_stream *stream) {
    return -qt_claim_by_arrival(line, stream);
}

const qt_discipline_type qt_lcfs_discipline = {qt_put_first, qt_first_listed, qt_remove_listed,
                                               qt_claim_by_recency};
