#include "cli/digest.h"

#include <math.h>

#include "base/figures.h"
#include "cli/terminal.h"

enum { LONGEST_WHOLE_TABLE = 60 };

qt_digest qt_digest_create(const qt_options *options, int total, qt_weight *weight,
                           const void *context) {
    qt_digest digest = {.total = total,
                        .whole = options->given[QT_OPTION_ALL] || total <= LONGEST_WHOLE_TABLE};
    double weights[QT_DIGEST_ROWS] = {0};
    for (int row = 0; !digest.whole && row < total; row++) {
        double own = fmax(weight(context, row), -INFINITY); /* NaN goes last */
        int place = row < QT_DIGEST_ROWS ? row : QT_DIGEST_ROWS;
        for (; place > 0 && weights[place - 1] < own; place--) {
            if (place < QT_DIGEST_ROWS) {
                weights[place] = weights[place - 1];
                digest.rows[place] = digest.rows[place - 1];
            }
        }
        if (place < QT_DIGEST_ROWS) {
            weights[place] = own;
            digest.rows[place] = row;
        }
    }
    return digest;
}

int qt_digest_row(const qt_digest *digest, int place) {
    if (digest->whole) {
        return place < digest->total ? place : QT_NONE;
    }
    return place < QT_DIGEST_ROWS ? digest->rows[place] : QT_NONE;
}

void qt_digest_explain(const qt_digest *digest, const char *which) {
    if (!digest->whole) {
        qt_say("These are the %d %s, of %s; --all shows them all.", QT_DIGEST_ROWS, which,
               qt_figure_count(digest->total).text);
    }
}
