/* A log of arrivals: their moments in order, with the classes and the times in the same rows. */
#ifndef QTUNE_CONFIG_TEXT_LOG_H
#define QTUNE_CONFIG_TEXT_LOG_H

#include "base/arena.h"
#include "base/error.h"
#include "config/text/stamp.h"

/* Columns are given as in qt_column_open(). */
typedef struct {
    const char *time;           /* may be NULL if just one column could be it */
    const char *date;           /* or NULL: the dates of clock times that have none */
    const char *label;          /* or NULL: the classes */
    const char *const *columns; /* of times; the file need not have them */
    int column_count;
    double unit; /* of the model's time, in seconds; 0 if it is not given */
    int order;   /* a qt_date_order, or -1 to find out */
} qt_log_request;

typedef struct {
    const char *text;
    int line; /* the first that has it */
} qt_label;

typedef struct {
    size_t count;
    double *moments; /* rising from 0 */
    double origin;   /* the first moment: as written, or in seconds since 1970 or midnight */
    bool stamped;    /* the moments are dates or clock times */
    bool dated;
    double **columns;   /* as requested; NULL for one that the file lacks */
    uint16_t *label_of; /* per row, an index into `labels`; or NULL */
    qt_label *labels;
    int label_count;
} qt_log;

/* `name` is for messages; all of the log belongs to `arena`. */
bool qt_log_parse(const char *bytes, size_t count, const char *name, const qt_log_request *request,
                  qt_arena *arena, qt_log *log, qt_notes *warnings, qt_error *error);

#endif
