#include "support/random_network.h"

#include "support/models.h"

static int below(qt_stream *stream, int count) {
    return (int)(qt_random_uniform(stream) * count);
}

static const char *any_time(qt_stream *stream) {
    static const char *const times[] = {
        "exponential(mean = a)",
        "exponential(rate = b + a)",
        "uniform(min = 0.2 * a, max = b)",
        "triangular(min = 0.1, mode = 0.6 * a, max = 1.2 * b)",
        "erlang(k = 3, mean = a * b)",
        "lognormal(mean = a, cv = b)",
        "weibull(shape = 1 + b, scale = a)",
        "pareto(shape = 4 * b, mean = a)",
    };
    return times[below(stream, sizeof times / sizeof times[0])];
}

static void add_node(qt_text *text, qt_stream *stream, random_shape shape, int node, int count) {
    qt_text_printf(text, "n%d = { service = \"%s\"; initial = %d; ", node, any_time(stream),
                   below(stream, 3) + (shape.closed && node == 0));
    int servers = 1 + below(stream, shape.most_servers);
    if (servers > 3) {
        qt_text_add(text, "servers = \"infinite\"; ");
    } else {
        qt_text_printf(text, "servers = %d; ", servers);
    }
    int next = (node + 1) % count;
    int other = (next + 1 + below(stream, count - 1)) % count;
    const char *share = shape.varying_routes ? "p" : "0.4";
    qt_text_printf(text, "routes = { n%d = \"%s\"; n%d = \"%s - %s\"; }; };\n", next, share, other,
                   shape.closed ? "1" : "0.7", share);
}

qt_model *random_network(uint64_t seed, random_shape shape) {
    qt_stream stream = {qt_key(seed, 0)};
    qt_text text = {0};
    int count = 2 + below(&stream, 5);
    qt_text_add(&text, "parameters = { a = { start = 0.7; }; b = { start = 1.1; };");
    qt_text_add(&text, shape.varying_routes ? " p = { start = 0.4; }; };\n" : " };\n");
    if (!shape.closed) {
        qt_text_add(&text, "sources = { in = { interarrival = \"uniform(min = a, max = 6 * b)\"; "
                           "routes = { n0 = 1; }; }; };\n");
    }
    qt_text_add(&text, "nodes = {\n");
    for (int node = 0; node < count; node++) {
        add_node(&text, &stream, shape, node, count);
    }
    qt_text_printf(&text, "};\n%s\n", shape.tail ? shape.tail : "");
    qt_model *model = model_from_text("%s", qt_text_string(&text));
    qt_text_free(&text);
    return model;
}
