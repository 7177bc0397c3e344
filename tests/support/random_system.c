/* The nodes n0, n1, ... may send customers to one another. Beside them stand a fork's branches a
 * and b, which meet at `merge`; b may fork again, to c. */
#include "support/random_system.h"

#include "base/random.h"
#include "config/load.h"

typedef struct {
    qt_stream stream;
    qt_text *text;
    int nodes;
    bool mixed, forks, nests;
} writer;

static int pick(writer *w, int count) {
    return (int)(qt_random_uniform(&w->stream) * count);
}

static bool sometimes(writer *w) {
    return pick(w, 4) == 0;
}

static void put_time(writer *w, const char *key) {
    static const char *const times[] = {"exponential(mean = 0.5)",
                                        "deterministic(value = 0.5)",
                                        "uniform(min = 0, max = 1)",
                                        "gamma(mean = 0.4, cv = 2)",
                                        "coxian(rate1 = 4, rate2 = 1, p = 0.3)",
                                        "mmpp(rate1 = 5, rate2 = 1, switch1 = 1, switch2 = 1)"};
    qt_text_printf(w->text, "%s%s\"%s\"%s", key, *key ? " = " : "",
                   times[pick(w, sizeof times / sizeof *times)], *key ? "; " : ", ");
}

static void put_servers(writer *w, bool shares) {
    int kind = pick(w, 5);
    if (kind == 0) {
        qt_text_add(w->text, "stages = [ ");
        put_time(w, "");
        put_time(w, "");
        qt_text_add(w->text, "]; ");
    } else if (kind == 1 && !shares) {
        qt_text_add(w->text, "teams = { one = { serves = [ \"c1\" ]; ");
        put_time(w, "service");
        qt_text_add(w->text, "}; two = { servers = 2; ");
        put_time(w, "service");
        qt_text_add(w->text, "}; }; ");
    } else {
        qt_text_printf(w->text, "servers = %d; ", 1 + pick(w, 3));
        put_time(w, "service");
    }
}

/* `other` is a node for those who overflow or give up. A closed class must never be lost. */
static void put_service(writer *w, const char *other, bool may_lose) {
    static const char *const disciplines[] = {"ps",  "fcfs",     "lcfs",      "random",
                                              "sjf", "priority", "preemptive"};
    int discipline = pick(w, sizeof disciplines / sizeof *disciplines);
    qt_text_printf(w->text, "discipline = \"%s\"; ", disciplines[discipline]);
    put_servers(w, discipline == 0);
    if (pick(w, 2)) {
        int rule = may_lose ? pick(w, 3) : 0;
        qt_text_printf(w->text, "capacity = %d; ", 3 + pick(w, 3));
        qt_text_printf(w->text,
                       rule == 0   ? "when_full = \"block\"; "
                       : rule == 1 ? "overflow = \"%s\"; "
                                   : "",
                       other);
    }
    if (discipline > 0 && sometimes(w)) {
        put_time(w, "patience");
        qt_text_printf(w->text, !may_lose || pick(w, 2) ? "abandon_to = \"%s\"; " : "", other);
    }
    qt_text_add(w->text, may_lose && sometimes(w) ? "balk = \"present / (present + 4)\"; " : "");
    qt_text_add(w->text, sometimes(w) ? "speed = \"0.5 + 0.5 * sqrt(present)\"; " : "");
    if (sometimes(w)) {
        qt_text_add(w->text, "failures = { uptime = \"exponential(mean = 3)\"; ");
        put_time(w, "repair");
        qt_text_add(w->text, "}; ");
    }
}

/* Each node leads to the next, so that all are reached. */
static void put_routing(writer *w, int node) {
    int next = (node + 1) % w->nodes;
    int other = (next + 1 + pick(w, w->nodes - 1)) % w->nodes;
    int kind = node == w->nodes - 1 ? 0 : pick(w, 4);
    if (kind == 1) {
        qt_text_printf(w->text, "route_cycle = [ \"n%d\", \"exit\", \"n%d\" ]; ", next, other);
    } else if (kind == 2 && node + 2 < w->nodes) {
        qt_text_printf(w->text, "shortest_queue = [ \"n%d\", \"n%d\" ]; choices = %d; ", next,
                       node + 2, 1 + pick(w, 2));
    } else {
        qt_text_printf(w->text, "routes = { n%d = 0.35; n%d = 0.15; }; ", next, other);
    }
}

static void put_node(writer *w, int node) {
    char other[] = {'n', (char)('0' + (node + 1 + pick(w, w->nodes - 1)) % w->nodes), 0};
    qt_text_printf(w->text, "n%d = { ", node);
    if (node == 0 && sometimes(w)) {
        qt_text_add(w->text, "service = \"none\"; ");
    } else {
        put_service(w, other, !w->mixed);
    }
    put_routing(w, node);
    qt_text_printf(w->text, "classes = { c0 = { becomes = { c1 = %g; }; %s}; ", 0.2 * pick(w, 2),
                   w->forks && node == 0 ? "fork = [ \"a\", \"b\", \"a\" ]; " : "");
    if (w->mixed) {
        qt_text_printf(w->text, "c2 = { initial = %d; routes = { n%d = 1; }; }; ",
                       node == 0 ? 2 : 0, (node + 1) % w->nodes);
    }
    qt_text_add(w->text, "}; };\n");
}

static void put_fork(writer *w) {
    qt_text_add(w->text, "a = { ");
    put_service(w, "b", true);
    qt_text_printf(w->text, "routes = { merge = %g; }; };\nb = { ", sometimes(w) ? 0.9 : 1);
    put_service(w, "merge", true);
    qt_text_add(w->text,
                w->nests ? "fork = [ \"c\", \"c\" ]; };\nc = { " : "routes = { merge = 1; }; };\n");
    if (w->nests) {
        put_service(w, "inner", true);
        qt_text_printf(w->text,
                       "routes = { inner = 1; }; };\n"
                       "inner = { service = \"none\"; join = %d; routes = { merge = 1; }; };\n",
                       1 + pick(w, 2));
    }
    qt_text_printf(w->text, "merge = { join = %d; routes = { n1 = 0.5; }; ", 1 + pick(w, 3));
    if (pick(w, 2)) {
        put_service(w, "n1", true);
    } else {
        qt_text_add(w->text, "service = \"none\"; ");
    }
    qt_text_add(w->text, "};\n");
}

static void put_region(writer *w, int index) {
    qt_text_printf(w->text, "r%d = { limit = %d; when_full = \"%s\"; nodes = [ \"n%d\"", index,
                   2 + pick(w, 5), !w->mixed && sometimes(w) ? "drop" : "wait", index);
    for (int node = index + 1; node < w->nodes; node++) {
        qt_text_printf(w->text, pick(w, 2) ? ", \"n%d\"" : "", node);
    }
    qt_text_add(w->text, !w->forks    ? ""
                         : pick(w, 2) ? ", \"a\", \"b\", \"merge\""
                         : pick(w, 2) ? ", \"a\""
                                      : "");
    qt_text_printf(w->text, " ]; %s};\n",
                   sometimes(w) ? "classes = { c1 = { limit = 1; }; }; " : "");
}

void random_system(uint64_t seed, bool mixed, qt_text *text) {
    writer w = {{qt_key(seed, mixed)}, text, .mixed = mixed};
    w.nodes = 2 + pick(&w, 3);
    w.forks = pick(&w, 2);
    w.nests = pick(&w, 2);
    qt_text_printf(text,
                   "classes = { c0 = { priority = 1; }; c1 = { }; %s};\n"
                   "sources = { s0 = { class = \"c0\"; rate = 0.3; routes = { n0 = 1; }; };\n",
                   mixed ? "c2 = { priority = -1; reference = \"n0\"; }; " : "");
    qt_text_printf(text,
                   "s1 = { class = \"c1\"; rate = 0.2; batch = %d; routes = { n0 = 0.7; n1 = 0.3; "
                   "}; }; };\nnodes = {\n",
                   1 + pick(&w, 3));
    for (int node = 0; node < w.nodes; node++) {
        put_node(&w, node);
    }
    if (w.forks) {
        put_fork(&w);
    }
    qt_text_add(text, "};\nregions = {\n");
    for (int index = pick(&w, 3) - 1; index >= 0; index--) {
        put_region(&w, index);
    }
    qt_text_add(text, "};\n");
}

qt_model *random_tunable_system(uint64_t seed, const char *goal) {
    static const char *const swaps[][2] = {
        {"mean = 0.5", "mean = a"}, {"cv = 2", "cv = v"}, {" = 0.35;", " = \"p\";"}};
    qt_text text = {0};
    qt_text changed = {0};
    random_system(seed, seed % 4 == 0, &text);
    for (const char *at = qt_text_string(&text); *at;) {
        size_t k = 0;
        while (k < 3 && !qt_starts_with(at, swaps[k][0])) {
            k++;
        }
        qt_text_printf(&changed, "%.*s", k < 3 ? 99 : 1, k < 3 ? swaps[k][1] : at);
        at += k < 3 ? strlen(swaps[k][0]) : 1;
    }
    qt_text_printf(&changed,
                   "parameters = { a = { start = 0.47; min = 0.1; max = 1; }; v = { start = 1.7; "
                   "min = 1; max = 3; };"
                   " p = { start = 0.33; min = 0.2; max = 0.5; }; }; minimize = \"%s\";",
                   goal);
    qt_model *model = qt_model_parse(changed.data, NULL);
    qt_text_free(&text);
    qt_text_free(&changed);
    return model;
}
