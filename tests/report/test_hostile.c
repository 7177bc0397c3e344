/* Labels and file names that look like markup, commands or formulas stay plain text. */
#include <stdlib.h>
#include <string.h>

#include "inspect.h"

/* Each as a model file spells it, and as it must stand in HTML and SVG. Were one taken for a
 * command, it would leave the file 'ran' in the test's own folder. */
static const char *const labels[][2] = {
    {"<script>a()</script>", "&lt;script&gt;a()&lt;/script&gt;"},
    {"`touch ran` $(id)", "`touch ran` $(id)"},
    {"\\\"]; x [label=\\\"y", "&quot;]; x [label=&quot;y"},
    {"=1+1,'%s' \\\\N \\\\", "=1+1,&#39;%s&#39; \\N \\"},
    {"a_b^c {/x} @y &lt;", "a_b^c {/x} @y &amp;lt;"},
    {"</svg> id='p0' 東京", "&lt;/svg&gt; id=&#39;p0&#39; 東京"},
};

enum { LABELS = sizeof labels / sizeof *labels };

static void labels_of_nodes_stay_text(void **state) {
    require_drawing_tools();
    for (int k = 0; k < LABELS; k += 2) {
        shell_expect(0, *state, "rm -rf out");
        tune_small_model(*state, labels[k][0], labels[k + 1][0]);
        shell_expect(0, *state, "qtune report out && test ! -e ran");
        const char *page = read_output(*state, "report.html");
        assert_sound(page);
        assert_int_equal(count_of(page, labels[k + 1][1]), 2); /* the picture and the table */
        assert_picture(*state, "network.svg", labels[k][1]);
        assert_picture(*state, "network.svg", labels[k + 1][1]);
    }
}

static void labels_of_methods_stay_text(void **state) {
    require_drawing_tools();
    qt_text plan = {0};
    qt_text_add(&plan, "campaign = { runs = 2; events = 2e4; evaluation_events = 1e4;\n"
                       "sweep = { load = [ 1, 2 ]; };\n"
                       "models = ( { file = \"two_servers.cfg\"; label = \"-<i>\"; } );\n"
                       "methods = (");
    for (int k = 0; k < LABELS; k++) {
        qt_text_printf(&plan, "%s{ method = \"rm\"; label = \"%s\"; }", k > 0 ? ", " : "",
                       labels[k][0]);
    }
    qt_text_add(&plan, "); };\n");
    write_text(*state, "plan.cfg", qt_text_string(&plan));
    qt_text_free(&plan);
    shell_expect(0, *state,
                 "cp \"$CONFIGS/two_servers.cfg\" . && qtune campaign plan.cfg --out out && "
                 "test ! -e ran");
    for (int k = 0; k < LABELS; k++) {
        assert_contains(read_output(*state, "report.html"), labels[k][1]);
        assert_picture(*state, "progress.svg", labels[k][1]);
        assert_picture(*state, "progress-1.svg", labels[k][1]);
    }
    assert_sound(read_output(*state, "report.html"));
    assert_contains(read_output(*state, "report.html"), "For -&lt;i&gt;.");
    assert_picture(*state, "optimum-1-1.svg", ">load<");
    assert_contains(read_output(*state, "summary.csv"), "\n'-<i>,\"'=1+1,");
}

static void names_of_files_stay_text(void **state) {
    require_drawing_tools();
    assert_int_equal(setenv("NAME", "=a \"b\" 'c' `touch ran` <script> %s \xFF\n;", 1), 0);
    shell_expect(0, *state,
                 "cp \"$CONFIGS/two_servers.cfg\" \"$NAME.cfg\" && "
                 "qtune optimize \"$NAME.cfg\" --events 1e5 --out \"$NAME\" && "
                 "qtune report \"$NAME\" && mv \"$NAME\" out && test ! -e ran");
    const char *page = read_output(*state, "report.html");
    assert_sound(page);
    assert_contains(page, "<title>=a &quot;b&quot; &#39;c&#39; `touch ran` &lt;script&gt; %s "
                          "\uFFFD ;.cfg");
    assert_int_equal(count_of(page, "<svg"), 3);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(labels_of_nodes_stay_text),
        scratch_test(labels_of_methods_stay_text),
        scratch_test(names_of_files_stay_text),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
