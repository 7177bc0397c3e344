/* Work on a thread of its own while the caller waits, for a library that keeps state per thread.
 * The two never run at once. */
#ifndef QTUNE_BASE_ASIDE_H
#define QTUNE_BASE_ASIDE_H

#include <stdbool.h>

typedef struct qt_aside qt_aside;

/* False, with nothing done, if no thread can be started. */
bool qt_aside_run(void (*work)(qt_aside *aside, void *context), void *context);

/* From within the work: has the waiting caller's thread do `errand`. */
void qt_aside_call(qt_aside *aside, void (*errand)(void *context), void *context);

#endif
