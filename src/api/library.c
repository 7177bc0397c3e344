#include "api/handles.h"

#include "base/number.h"

_Static_assert((int)QTUNE_FAILED == (int)QT_FAILED && (int)QTUNE_BAD_INPUT == (int)QT_BAD_INPUT &&
                   (int)QTUNE_INFEASIBLE == (int)QT_INFEASIBLE,
               "the public statuses are the internal ones");

const char *qtune_version(void) {
    return QTUNE_VERSION_TEXT;
}

qtune_status qt_api_outcome(bool ok, const qt_error *cause, qtune_error *error) {
    qtune_status status = ok ? QTUNE_OK : (qtune_status)cause->status;
    if (error) {
        error->status = status;
        qt_format(error->message, sizeof error->message, "%s", ok ? "" : cause->message);
    }
    return status;
}
