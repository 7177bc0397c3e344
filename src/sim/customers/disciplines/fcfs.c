/* First come, first served. */
#include "sim/customers/line.h"

bool qt_put_last(qt_line *line, qt_customer *customer) {
    qt_list_append(&line->list, &customer->link);
    return true;
}

qt_customer *qt_first_listed(qt_line *line, qt_stream *stream) {
    (void)stream;
    return (qt_customer *)line->list.next;
}

void qt_remove_listed(qt_line *line, qt_customer *customer) {
    (void)line;
    qt_list_remove(&customer->link);
}

double qt_claim_by_arrival(const qt_line *line, qt_stream *stream) {
    (void)stream;
    return ((const qt_customer *)line->list.next)->arrived;
}

const qt_discipline_type qt_fcfs_discipline = {qt_put_last, qt_first_listed, qt_remove_listed,
                                               qt_claim_by_arrival};
