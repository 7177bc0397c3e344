#include "report/page/graph.h"

#include <math.h>
#include <string.h>

#include "base/number.h"
#include "report/page/features.h"
#include "report/page/parts.h"

#define TUNED_COLOUR "#0072b2"

typedef struct {
    const qt_sketch *sketch;
    qt_text dot;
    double heaviest; /* the largest flow along an arrow */
    bool tuned;      /* whether any arrow is */
    bool after_tuning;
    bool exits_in_boxes;
    int order[QT_MAX_BOXES]; /* along the flow: an arrow to an earlier box is feedback */
} artist;

/* Arrows to the exit from all over a network would cross everything else. */
static bool has_side_exit(const qt_sketch *sketch, int box) {
    for (int to = QT_BOX_EXIT + 1; to < sketch->box_count; to++) {
        if (sketch->arrows[box][to].present) {
            return sketch->arrows[box][QT_BOX_EXIT].present;
        }
    }
    return false;
}

static bool is_exit_in_box(const artist *self, int box) {
    return self->exits_in_boxes && has_side_exit(self->sketch, box);
}

static bool is_drawn(const artist *self, int from, int to) {
    return self->sketch->arrows[from][to].present &&
           !(to == QT_BOX_EXIT && is_exit_in_box(self, from));
}

/* Numbers the boxes downwards as a depth-first search leaves them, so that only arrows which close
 * a loop point to an earlier one. Returns the next number. */
static int number_boxes(artist *self, int box, int next) {
    if (self->order[box] != 0) {
        return next;
    }
    self->order[box] = -1;
    for (int to = 0; to < self->sketch->box_count; to++) {
        next = self->sketch->arrows[box][to].present ? number_boxes(self, to, next) : next;
    }
    self->order[box] = next;
    return next - 1;
}

/* The merged boxes come last, and so end up at the picture's edge. */
static int box_at(const qt_sketch *sketch, int place) {
    return (place + QT_FIRST_STATION_BOX) % sketch->box_count;
}

static void survey(artist *self) {
    const qt_sketch *sketch = self->sketch;
    int side_exits = 0;
    for (int from = 0; from < sketch->box_count; from++) {
        side_exits += has_side_exit(sketch, from);
        for (int to = 0; to < sketch->box_count; to++) {
            self->heaviest = fmax(self->heaviest, sketch->arrows[from][to].flow);
            self->tuned |= sketch->arrows[from][to].tuned;
        }
    }
    self->exits_in_boxes =
        side_exits > 3 && json_array_size(qt_get(sketch->network, "classes")) < 2;
    for (int k = 0, next = QT_MAX_BOXES; k < sketch->box_count; k++) {
        next = number_boxes(self, box_at(sketch, k), next);
    }
}

/* Whether the network is long and thin, and so fits a page better from top to bottom. This goes by
 * the layers of a breadth-first search from the sources, or from the first node. */
static bool is_long(const qt_sketch *sketch) {
    int depths[QT_MAX_BOXES] = {0};
    for (int box = 0; box < sketch->box_count; box++) {
        depths[box] = sketch->boxes[box].source || box == QT_FIRST_STATION_BOX;
    }
    int depth = 0;
    int breadth = 0;
    for (int layer = 1; layer > 0;) {
        depth++;
        layer = 0;
        for (int from = 0; from < sketch->box_count; from++) {
            for (int to = QT_BOX_EXIT + 1; to < sketch->box_count && depths[from] == depth; to++) {
                if (sketch->arrows[from][to].present && depths[to] == 0) {
                    depths[to] = depth + 1;
                    layer++;
                }
            }
        }
        breadth = layer > breadth ? layer : breadth;
    }
    return depth > 3 && breadth <= 5;
}

static qt_label box_title(const qt_box *box) {
    if (box->members > 1) {
        return qt_label_printf("%s other %s", qt_figure_count(box->members).text,
                               box->source ? "sources" : "nodes");
    }
    return qt_label_of(box->source ? qt_station_label(box->source) : box->node->label, 24);
}

static qt_label box_state(const qt_box *box) {
    if (box->source) {
        double rate = box->members > 1 ? NAN : qt_get_number(box->source, "rate");
        return isnan(rate) ? (qt_label){""} : qt_label_printf("rate %.4g", rate);
    }
    qt_extent busy = box->utilization;
    if (box->members > 1) {
        return isnan(busy.most)
                   ? (qt_label){""}
                   : qt_label_printf("%.0f%% to %.0f%% busy", 100 * busy.least, 100 * busy.most);
    }
    const qt_tuned_node *node = box->node;
    if (isnan(node->after) || json_is_false(qt_get(node->stored, "takes_time"))) {
        return (qt_label){""};
    }
    if (isnan(node->servers)) {
        return qt_label_printf("%s in service", qt_figure_number(node->after, 3).text);
    }
    qt_figure percent = qt_figure_percent(node->after);
    return node->servers > 1 ? qt_label_printf("%.0f servers, %s busy", node->servers, percent.text)
                             : qt_label_printf("%s busy", percent.text);
}

/* From white to orange, mostly near full utilisation, where queues grow. */
static qt_label box_colour(const qt_box *box) {
    if (box->source) {
        return (qt_label){"#e3f0f8"};
    }
    double heat = pow(qt_clamp(fmax(box->members > 1 ? 0 : box->utilization.most, 0), 0, 1), 2.5);
    return qt_label_printf("#%02x%02x%02x", (unsigned)(255 - 6 * heat), (unsigned)(255 - 72 * heat),
                           (unsigned)(255 - 150 * heat));
}

static void put_box(artist *self, int index) {
    const qt_box *box = &self->sketch->boxes[index];
    qt_text *dot = &self->dot;
    const json_t *stored = box->members > 1 ? NULL : box->source ? box->source : box->node->stored;
    qt_text_printf(
        dot, "b%d [class=station, fillcolor=\"%s\"%s%s%s, label=\"", index, box_colour(box).text,
        box->source ? ", color=\"" TUNED_COLOUR "\", shape=ellipse, margin=0.03" : "",
        box->members > 1 ? ", style=\"rounded,filled,dashed\"" : "",
        json_is_false(qt_get(stored, "takes_time")) ? ", shape=hexagon, style=filled, margin=0.02"
                                                    : "");
    qt_escape_graphviz(dot, box_title(box).text);
    qt_label state = box_state(box);
    qt_text_printf(dot, "%s%s", *state.text ? "\\n" : "", state.text);
    qt_add_box_features(dot, stored);
    if (is_exit_in_box(self, index) && box->members == 1) {
        qt_text_printf(dot, "\\n%s leave",
                       qt_figure_percent(self->sketch->arrows[index][QT_BOX_EXIT].share).text);
    }
    qt_text_add(dot, "\"]\n");
}

/* Graphviz sets a label beside its arrow, where in a fan it could belong to either neighbour. So
 * the share is a small node of its own, through which the arrow passes. */
static void put_arrow(artist *self, int from, int to) {
    qt_arrow arrow = self->sketch->arrows[from][to];
    double weight = self->heaviest > 0 ? fmin(arrow.flow / self->heaviest, 1) : 0;
    const char *ink = arrow.tuned ? TUNED_COLOUR : "#57606a";
    qt_arrow_look look = qt_look_of(&arrow, self->sketch->network);
    ink = look.colour && !arrow.tuned ? look.colour : ink;
    qt_label pen = qt_label_printf("penwidth=%.2f, color=\"%s\", style=%s", 0.8 + 2.2 * weight,
                                   arrow.tuned || look.colour ? ink : "#8c959f",
                                   arrow.share == 0 || look.dashed ? "dashed" : "solid");
    qt_text words = {0};
    qt_add_arrow_words(&words, &arrow, self->sketch->network);
    qt_text label = {0};
    qt_text_printf(&label, "label=\"%s\", fontsize=13, fontcolor=\"%s\"", qt_text_string(&words),
                   ink);

    /* Feedback is laid out along the flow, with its tip at the other end. */
    bool back = self->order[to] < self->order[from];
    int first = back ? to : from;
    int last = back ? from : to;
    if (self->sketch->boxes[from].members > 1 || words.length == 0) {
        qt_text_printf(&self->dot, "b%d -> b%d [%s, dir=%s]\n", first, last, pen.text,
                       back ? "back" : "forward");
    } else if (from == to) {
        qt_text_printf(&self->dot, "b%d -> b%d [%s, %s]\n", from, to, pen.text,
                       qt_text_string(&label));
    } else {
        qt_label share = qt_label_printf("s%d_%d", from, to);
        qt_text_printf(&self->dot,
                       "%s [shape=plaintext, style=solid, margin=0.02, width=0, height=0, %s]\n"
                       "b%d -> %s [%s, dir=%s]\n%s -> b%d [%s, dir=%s]\n",
                       share.text, qt_text_string(&label), first, share.text, pen.text,
                       back ? "back" : "none", share.text, last, pen.text,
                       back ? "none" : "forward");
        int frame = qt_frame_of(self->sketch, from);
        if (frame >= 0 && frame == qt_frame_of(self->sketch, to)) {
            qt_text_printf(&self->dot, "subgraph cluster%d {%s}\n", frame, share.text);
        }
    }
    self->dot.failed |= words.failed || label.failed;
    qt_text_free(&words);
    qt_text_free(&label);
}

static void put_elements(artist *self) {
    const qt_sketch *sketch = self->sketch;
    bool has_exit = false;
    for (int k = 0; k < sketch->box_count; k++) {
        if (sketch->boxes[box_at(sketch, k)].members > 0) {
            put_box(self, box_at(sketch, k));
        }
    }
    qt_add_region_frames(&self->dot, sketch);
    for (int k = 0; k < sketch->box_count; k++) {
        for (int j = 0; j < sketch->box_count; j++) {
            int from = box_at(sketch, k);
            int to = box_at(sketch, j);
            if (is_drawn(self, from, to)) {
                put_arrow(self, from, to);
                has_exit |= to == QT_BOX_EXIT;
            }
        }
    }
    if (has_exit) {
        qt_text_printf(&self->dot,
                       "b%d [label=\"exit\", shape=circle, fontsize=12, margin=0, "
                       "fillcolor=\"#f5f7fa\"]\n",
                       QT_BOX_EXIT);
    }
}

static void describe(const artist *self, qt_text *caption) {
    const qt_sketch *sketch = self->sketch;
    qt_text_printf(caption,
                   "Arrows give the share of customers that take each route%s; thicker ones carry "
                   "more. Darker nodes are busier.",
                   !self->tuned         ? ""
                   : self->after_tuning ? ", in blue where it was tuned"
                                        : ", in blue where it can be tuned");
    if (qt_get(sketch->network, "regions")) {
        qt_text_add(caption, " A node's buffer and discipline stand in its box, a hexagon takes no "
                             "time, and a dashed frame is a region.");
    }
    if (sketch->boxes[QT_BOX_OTHER_NODES].members > 1) {
        qt_text_add(caption, " The busiest node and those on the heaviest routes are shown, and "
                             "the others are merged.");
    }
    if (sketch->dropped_arrows > 0) {
        qt_text_printf(caption, " The picture leaves out %s.",
                       qt_count_of(sketch->dropped_arrows, "minor route").text);
    }
}

void qt_put_graph(qt_page *page, const qt_sketch *sketch, bool after_tuning) {
    artist self = {.sketch = sketch, .after_tuning = after_tuning};
    survey(&self);

    /* The limits keep the layout of a tangled network short. */
    bool upright = is_long(sketch);
    qt_text_printf(
        &self.dot,
        "digraph network {\n"
        "graph [rankdir=%s, nodesep=%.2f, ranksep=%.2f, pad=0.08, nslimit=4, mclimit=0.5%s]\n"
        "node [shape=box, style=\"rounded,filled\", color=\"#8c959f\", height=0.4, "
        "margin=\"0.12,0.05\", fontname=Helvetica, fontsize=13, fontcolor=\"#1c2128\"]\n"
        "edge [arrowsize=0.6, fontname=Helvetica]\n",
        upright ? "TB" : "LR", upright ? 0.3 : 0.14, upright ? 0.2 : 0.32,
        json_array_size(qt_get(sketch->network, "regions")) > 0 ? ", newrank=true" : "");
    put_elements(&self);
    qt_text_add(&self.dot, "}\n");
    qt_text caption = {0};
    describe(&self, &caption);
    self.dot.failed |= caption.failed;
    qt_page_graph(page, &self.dot, "network",
                  after_tuning ? "Shares and utilisations after tuning" : "Shares and utilisations",
                  qt_text_string(&caption));
    qt_text_free(&caption);
    qt_text_free(&self.dot);
}
