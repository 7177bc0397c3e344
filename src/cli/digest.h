/* Which rows of a long table to show: all of them, or only the weightiest. */
#ifndef QTUNE_CLI_DIGEST_H
#define QTUNE_CLI_DIGEST_H

#include "cli/options.h"

enum { QT_DIGEST_ROWS = 20 };

typedef struct {
    int total;
    bool whole;
    int rows[QT_DIGEST_ROWS]; /* the weightiest first; unused if `whole` */
} qt_digest;

typedef double qt_weight(const void *context, int row);

qt_digest qt_digest_create(const qt_options *options, int total, qt_weight *weight,
                           const void *context);

/* The row to show in a place; QT_NONE past the last. */
int qt_digest_row(const qt_digest *digest, int place);

/* Says what was left out, if anything: `which` completes "These are the 20 ...". */
void qt_digest_explain(const qt_digest *digest, const char *which);

#endif
