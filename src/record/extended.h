/* The members of a `network` that only an extended one has. */
#ifndef QTUNE_RECORD_EXTENDED_H
#define QTUNE_RECORD_EXTENDED_H

#include "base/json.h"
#include "model/design.h"

json_t *qt_record_source_details(const qt_design *design, int source);
json_t *qt_record_node_details(const qt_design *design, int index);

/* `routes`, `classes` and `regions`. */
json_t *qt_record_network_details(const qt_design *design);

#endif
