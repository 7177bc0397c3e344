/* What an input may hold. Each limit is far above real use, and bounds the time and the memory
 * that a wrong file can take. Those of expressions are in model/expression/. */
#ifndef QTUNE_CONFIG_INPUT_LIMITS_H
#define QTUNE_CONFIG_INPUT_LIMITS_H

enum {
    QT_MAX_TEXT_BYTES = 16 << 20, /* a file with all that it includes */
    QT_MAX_INCLUDE_DEPTH = 16,
    QT_MAX_INCLUDES = 1000,
    QT_MAX_BRACKET_DEPTH = 32,
    QT_MAX_GROUP_SIZE = 20000, /* libconfig takes quadratic time over a group */
    QT_MAX_VALUES = 1000000,

    QT_MAX_STATIONS = 100000,
    QT_MAX_SERVERS = 1000000,
    QT_MAX_POPULATION = 1000000,
    QT_MAX_HORIZON = 1000000000,
    QT_MAX_CLASSES = 1000,
    QT_MAX_TREATMENTS = 200000, /* classes times stations; likewise times teams, or regions */
    QT_MAX_BATCH = 100000,
    QT_MAX_CAPACITY = 1000000000,
    QT_MAX_FORK_DEPTH = 16,
    QT_MAX_WAYPOINTS = 500000, /* of an itinerary */
    QT_MAX_LEGS = 4000000,
    QT_MAX_PERCENTILE_SCOPES = 100,
    QT_MAX_PERIODS = 20000,
    QT_MAX_PERIOD_PARTS = 200000, /* periods times places times classes; or routes; or limits */

    QT_MAX_XML_BYTES = 64 << 20,
    QT_MAX_XML_DEPTH = 64,
    QT_MAX_XML_ELEMENTS = 1000000,
    QT_MAX_JMT_NODES = 2000, /* likewise regions, and the words of a template */
    QT_MAX_JMT_MEASURES = 5000,

    QT_MAX_CSV_BYTES = 64 << 20,
    QT_MAX_LOG_BYTES = 1024 << 20,
    QT_MAX_LOG_ROWS = 20000000, /* of all the logs of a model, as are the bytes */
    QT_MAX_TRACED_COLUMNS = 32,
    QT_MAX_CSV_COLUMNS = 16384,
    QT_MAX_DATA_BYTES = 1024 << 20, /* read for one model; a file counts once for each column */
    QT_MAX_SAMPLES = 10000000       /* in one model */
};

#endif
