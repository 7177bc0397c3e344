/* What the network's picture says of classes, buffers, forks and regions, in Graphviz's language.
 */
#ifndef QTUNE_REPORT_PAGE_FEATURES_H
#define QTUNE_REPORT_PAGE_FEATURES_H

#include "report/page/sketch.h"

/* Appends further lines to the label of a stored source or node, which may be NULL. */
void qt_add_box_features(qt_text *label, const json_t *station);

/* Appends what stands on an arrow; nothing if everyone simply takes it. */
void qt_add_arrow_words(qt_text *label, const qt_arrow *arrow, const json_t *network);

typedef struct {
    const char *colour; /* that of the only class that takes it, or NULL */
    bool dashed;        /* only those who are turned away or give up take it */
} qt_arrow_look;

qt_arrow_look qt_look_of(const qt_arrow *arrow, const json_t *network);

/* Frames cannot overlap, so a node stands in that of its first region; or in none, which is -1.
 * Frame N is the subgraph clusterN. */
int qt_frame_of(const qt_sketch *sketch, int box);
void qt_add_region_frames(qt_text *dot, const qt_sketch *sketch);

#endif
