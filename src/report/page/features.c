#include "report/page/features.h"

#include <math.h>
#include <string.h>

#include "base/figures.h"

static void add_line(qt_text *label, const char *text) {
    qt_text_add(label, label->length > 0 ? "\\n" : "");
    qt_escape_graphviz(label, text);
}

static const char *discipline_words(const char *name) {
    static const char *const words[][2] = {{"fcfs", ""},
                                           {"lcfs", "last come first"},
                                           {"random", "random order"},
                                           {"sjf", "shortest job first"},
                                           {"priority", "by priority"},
                                           {"preemptive", "preempts by priority"},
                                           {"ps", "shared processor"},
                                           {"gps", "shared by class"},
                                           {"ljf", "longest job first"},
                                           {"lcfs_preemptive", "last come preempts"}};
    for (size_t k = 0; k < sizeof words / sizeof *words; k++) {
        if (strcmp(name, words[k][0]) == 0) {
            return words[k][1];
        }
    }
    return name;
}

static void add_names(qt_text *label, const char *lead, const json_t *items) {
    enum { MOST_NAMED = 3 };
    qt_text line = {0};
    qt_text_add(&line, lead);
    for (size_t k = 0; k < json_array_size(items) && k <= MOST_NAMED; k++) {
        const char *name = qt_get_text(json_array_get(items, k), "name");
        qt_text_printf(&line, "%s%s", k > 0 ? ", " : "",
                       k < MOST_NAMED ? qt_label_of(name, 14).text : "…");
    }
    if (json_array_size(items) > 0) {
        add_line(label, qt_text_string(&line));
    }
    qt_text_free(&line);
}

void qt_add_box_features(qt_text *label, const json_t *station) {
    const char *discipline = discipline_words(qt_get_text(station, "discipline"));
    const char *own_class = qt_get_text(station, "class");
    double capacity = qt_get_number(station, "capacity");
    double quorum = qt_get_number(station, "join");
    if (*own_class) {
        add_line(label, qt_label_printf("class %s", qt_label_of(own_class, 20).text).text);
    }
    if (qt_get_number(station, "batch") > 1) {
        add_line(label,
                 qt_label_printf("in batches of %.0f", qt_get_number(station, "batch")).text);
    }
    if (*discipline) {
        add_line(label, qt_label_of(discipline, 24).text);
    }
    add_names(label, "teams: ", qt_get(station, "teams"));
    if (!isnan(capacity)) {
        bool blocks = strcmp(qt_get_text(station, "when_full"), "block") == 0;
        add_line(label, qt_label_printf("room for %s%s", qt_figure_count(capacity).text,
                                        blocks ? ", then blocks" : "")
                            .text);
    }
    if (qt_get_flag(station, "fails")) {
        add_line(label, "may fail");
    }
    if (qt_get_flag(station, "join") || !isnan(quorum)) {
        add_line(label, isnan(quorum) ? "joins all parts"
                                      : qt_label_printf("joins the first %.0f", quorum).text);
    }
}

static qt_label route_words(const json_t *route) {
    const char *kind = qt_get_text(route, "kind");
    double share = qt_get_number(route, "share");
    if (strcmp(kind, "fork") == 0) {
        return share > 1.5 ? qt_label_printf("fork, %.0f parts", share) : (qt_label){"fork"};
    }
    if (strcmp(kind, "shortest_queue") == 0) {
        return (qt_label){"if shortest"};
    }
    if (strcmp(kind, "shortest_time") == 0 || strcmp(kind, "fastest_service") == 0) {
        return (qt_label){"if fastest"};
    }
    if (strcmp(kind, "least_utilization") == 0) {
        return (qt_label){"if least used"};
    }
    if (isnan(share)) {
        return strcmp(kind, "overflow") == 0 ? (qt_label){"if full"} : (qt_label){"gives up"};
    }
    bool plain = share > 1 - 1e-9 && !qt_get_flag(route, "tuned");
    return qt_label_printf("%s", plain ? "" : qt_figure_percent(share).text);
}

static bool has_several_classes(const json_t *network) {
    return json_array_size(qt_get(network, "classes")) > 1;
}

void qt_add_arrow_words(qt_text *label, const qt_arrow *arrow, const json_t *network) {
    if (arrow->route_count == 0 && (arrow->tuned || !(arrow->share > 1 - 1e-9))) {
        qt_text_add(label, qt_figure_percent(arrow->share).text);
    }
    for (int k = 0; k < arrow->route_count && k < QT_ARROW_ROUTES; k++) {
        const char *own =
            has_several_classes(network) ? qt_get_text(arrow->routes[k], "class") : "";
        qt_label words = route_words(arrow->routes[k]);
        words = qt_label_printf("%s%s%s", qt_label_of(own, 16).text,
                                *own && *words.text ? ": " : "", words.text);
        if (k == QT_ARROW_ROUTES - 1 && arrow->route_count > QT_ARROW_ROUTES) {
            words = qt_label_printf("and %d more", arrow->route_count - k);
        }
        if (*words.text) {
            add_line(label, words.text);
        }
    }
}

qt_arrow_look qt_look_of(const qt_arrow *arrow, const json_t *network) {
    static const char *const colours[] = {"#b34700", "#007a5a", "#a8457e", "#7a5c00", "#5b4ba8"};
    const json_t *classes = qt_get(network, "classes");
    qt_arrow_look look = {NULL, arrow->route_count == 1 && isnan(arrow->share)};
    for (size_t c = 0; arrow->route_count == 1 && has_several_classes(network) &&
                       c < json_array_size(classes) && c < sizeof colours / sizeof *colours;
         c++) {
        if (strcmp(qt_get_text(json_array_get(classes, c), "name"),
                   qt_get_text(arrow->routes[0], "class")) == 0) {
            look.colour = colours[c];
        }
    }
    return look;
}

static bool holds(const json_t *region, const qt_box *box) {
    const json_t *nodes = qt_get(region, "nodes");
    for (size_t k = 0; box->node && box->members == 1 && k < json_array_size(nodes); k++) {
        const char *name = json_string_value(json_array_get(nodes, k));
        if (name && strcmp(name, box->node->name) == 0) {
            return true;
        }
    }
    return false;
}

int qt_frame_of(const qt_sketch *sketch, int box) {
    const json_t *regions = qt_get(sketch->network, "regions");
    for (size_t r = 0; box >= QT_FIRST_STATION_BOX && r < json_array_size(regions); r++) {
        if (holds(json_array_get(regions, r), &sketch->boxes[box])) {
            return (int)r;
        }
    }
    return -1;
}

void qt_add_region_frames(qt_text *dot, const qt_sketch *sketch) {
    for (int box = 0; box < sketch->box_count; box++) {
        int frame = qt_frame_of(sketch, box);
        if (frame < 0) {
            continue;
        }
        const json_t *region = json_array_get(qt_get(sketch->network, "regions"), (size_t)frame);
        double limit = qt_get_number(region, "limit");
        qt_text_printf(dot,
                       "subgraph cluster%d {\nstyle=\"rounded,dashed\"; color=\"#57606a\"; "
                       "labeljust=l; labelloc=b; fontname=Helvetica; fontsize=13; "
                       "fontcolor=\"#57606a\"; label=\"",
                       frame);
        qt_escape_graphviz(dot, qt_label_of(qt_station_label(region), 24).text);
        qt_text_printf(dot, "%s%s\"\nb%d\n}\n", isnan(limit) ? "" : ": at most ",
                       isnan(limit) ? "" : qt_figure_count(limit).text, box);
    }
}
