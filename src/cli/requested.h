/* The table of the measures that a JMT file asks for. */
#ifndef QTUNE_CLI_REQUESTED_H
#define QTUNE_CLI_REQUESTED_H

#include "base/json.h"

/* Of a result, or of each point of a sweep that has saved results; nothing if it has none. */
void qt_print_requested(const json_t *result);

#endif
