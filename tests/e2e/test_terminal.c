/* What people see: tables, users' text, and the progress bar. */
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/text.h"
#include "e2e/examples.h"
#include "support/program.h"

static void write_labelled(const char *folder, const char *first, const char *second) {
    qt_text text = {0};
    qt_text_printf(&text,
                   "sources = { in = { rate = 1; tune_routes = [ \"a\", \"b\" ]; }; };\n"
                   "nodes = { a = { service = \"exponential(rate = 2)\"; label = \"%s\"; };\n"
                   "          b = { service = \"exponential(rate = 2)\"; label = \"%s\"; }; };\n"
                   "minimize = \"system_time\";\n",
                   first, second);
    write_text(folder, "model.cfg", qt_text_string(&text));
    qt_text_free(&text);
}

static void wide_characters_keep_columns_aligned(void **state) {
    write_labelled(*state, "東京都", "Köln");
    const char *out = shell_expect(0, *state, "LC_ALL=C qtune check model.cfg").out;
    assert_contains(out, "\nNode          Servers  Service");
    assert_contains(out, "\na     東京都        1  exponential");
    assert_contains(out, "\nb     Köln          1  exponential");
}

static void users_text_cannot_steer_the_terminal(void **state) {
    write_labelled(*state, "\\x1b[2J\\r\\n%s%n", "\\\"</script>");
    shell_result result = shell_expect(
        0, *state,
        "name=$(printf 'a\\033\\377.cfg') && mv model.cfg \"$name\" && qtune check \"$name\" && "
        "qtune optimize \"$name\" --events 1e5 --no-report && ! qtune check \"x$name\" 2>&1");
    assert_null(strpbrk(result.out, "\033\r\377"));
    assert_contains(result.out, "%s%n");
    json_t *json = shell_json(0, *state, "cat results/runs/*-a__/result.json");
    assert_string_equal(string_at(json, "network/nodes/1/label"), "\"</script>");
    json_decref(json);
}

static void a_large_network_shows_its_busiest_nodes(void **state) {
    enum { NODES = 100 };
    qt_text text = {0};
    qt_text_add(&text, "sources = { in = { rate = 1; routes = { n0 = 1; }; }; };\nnodes = {\n");
    for (int k = 0; k < NODES; k++) {
        qt_text_printf(&text, "n%d = { service = \"exponential(mean = %g)\"; ", k,
                       0.005 * (1 + k * 37 % NODES));
        qt_text_printf(&text, k + 1 < NODES ? "routes = { n%d = 1; }; };\n" : "}; }; # %d\n",
                       k + 1);
    }
    write_text(*state, "line.cfg", qt_text_string(&text));
    qt_text_free(&text);
    assert_string_equal(
        shell_expect(0, *state,
                     "qtune check line.cfg | grep '^n' | cut -c1-3 | sed -n '1,2p;20,$p'")
            .out,
        "n27\nn54\nn40\n");
    assert_contains(shell_expect(0, *state, "qtune simulate line.cfg --events 1e5").out,
                    "20 busiest nodes, of 100");
    assert_string_equal(shell_expect(0, *state, "qtune check line.cfg --all | grep -c '^n'").out,
                        "100\n");
}

/* Runs a search with standard error on a terminal, and says whether a bar was drawn and erased. */
static bool draws_bar(const char *folder, const char *options) {
    int terminal = posix_openpt(O_RDWR | O_NOCTTY);
    if (terminal < 0 || grantpt(terminal) != 0 || unlockpt(terminal) != 0) {
        skip();
    }
    shell_expect(0, folder,
                 "{ TERM=xterm qtune optimize" TWO_SERVERS "--events 2e5 --no-report %s && "
                 "printf '$' >&2; } 2> %s",
                 options, ptsname(terminal));
    qt_text shown = {0};
    char byte = 0;
    while (byte != '$' && read(terminal, &byte, 1) == 1) {
        qt_text_append(&shown, &byte, 1);
    }
    close(terminal);
    bool drawn =
        strstr(qt_text_string(&shown), "\rTuning [") && strstr(qt_text_string(&shown), "\r\033[K");
    qt_text_free(&shown);
    return drawn;
}

static void progress_is_shown_on_a_terminal(void **state) {
    assert_true(draws_bar(*state, ""));
    assert_false(draws_bar(*state, "--quiet"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(wide_characters_keep_columns_aligned),
        scratch_test(users_text_cannot_steer_the_terminal),
        scratch_test(a_large_network_shows_its_busiest_nodes),
        scratch_test(progress_is_shown_on_a_terminal),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
