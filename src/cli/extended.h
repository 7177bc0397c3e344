/* What `check` shows of the parts of a network that the paper's lack. */
#ifndef QTUNE_CLI_EXTENDED_H
#define QTUNE_CLI_EXTENDED_H

#include "cli/job.h"
#include "model/design.h"

/* Short texts for a node's row: how it serves, and what else it does. */
qt_figure qt_service_kind(const qt_design *design, int index);
void qt_add_node_features(const qt_model *model, int index, qt_text *text);

/* The tables of the classes and of the regions, if there are any. */
void qt_print_classes_and_regions(const qt_job *job, const qt_design *design);

#endif
