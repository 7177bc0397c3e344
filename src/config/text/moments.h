/* A column of dates and clock times, for log.c. */
#ifndef QTUNE_CONFIG_TEXT_MOMENTS_H
#define QTUNE_CONFIG_TEXT_MOMENTS_H

#include "config/text/column.h"
#include "config/text/log.h"

/* Fills log->moments, which has `room`, with seconds from log->origin, in the file's order. */
bool qt_moments_read(const qt_column *column, const qt_log_request *request, size_t room,
                     qt_log *log);

#endif
