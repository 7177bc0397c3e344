/* Priorities without preemption. The trait QT_BY_PRIORITY gives each priority its own line, and
 * each line is served in order of arrival. */
#include "sim/customers/line.h"

const qt_discipline_type qt_priority_discipline = {qt_put_last, qt_first_listed, qt_remove_listed,
                                                   qt_claim_by_arrival};
