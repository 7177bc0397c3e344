/* Tools that are missing or broken, and folders that are damaged or are not qtune's. */
#include <string.h>

#include "inspect.h"
#include "report/report.h"

/* Runs `qtune report` with nothing on the PATH but the folder bin. */
static shell_result report_with_own_tools(const char *folder) {
    return shell_expect(0, folder, "q=$(command -v qtune) && PATH=$PWD/bin \"$q\" report out");
}

static void without_the_tools_the_tables_remain(void **state) {
    tune_small_model(*state, "Web", "New cluster");
    assert_contains(report_with_own_tools(*state).err, "gnuplot");
    const char *page = read_output(*state, "report.html");
    assert_sound(page);
    assert_contains(page, "<td>New cluster");
    assert_contains(page, "gnuplot is not installed");
    assert_contains(page, "Graphviz is not installed");
    assert_int_equal(count_of(page, "<svg"), 0);
}

static void one_broken_tool_costs_only_its_own_pictures(void **state) {
    static const char *const cases[][2] = {
        {"echo '<no> terminal' >&2; exit 1", "gnuplot failed with status 1 (&lt;no&gt; terminal)"},
        {"echo '<svg><g>'", "gnuplot printed no picture"},
    };
    require_drawing_tools();
    tune_small_model(*state, "Web", "New cluster");
    shell_expect(0, *state, "mkdir bin && ln -s \"$(command -v dot)\" bin");
    for (size_t c = 0; c < sizeof cases / sizeof *cases; c++) {
        shell_expect(0, *state,
                     "printf '#!/bin/sh\\n%%s\\n' \"%s\" > bin/gnuplot; chmod +x bin/gnuplot",
                     cases[c][0]);
        assert_contains(report_with_own_tools(*state).err, "gnuplot");
        const char *page = read_output(*state, "report.html");
        assert_sound(page);
        assert_contains(page, cases[c][1]);
        assert_int_equal(count_of(page, "<svg"), 1);
    }
}

static void drawing_can_be_turned_off(void **state) {
    tune_small_model(*state, "Web", "New cluster");
    assert_contains(draw_page(*state, false), "Drawing was turned off");
    shell_expect(0, *state, "! ls out/*.svg");
}

static void a_bad_folder_is_refused_and_left_alone(void **state) {
    static const char *const cases[][2] = {
        {"rm result.json", "there is no 'result.json' here"},
        {"head -c 300 ../good/result.json > result.json", "is not valid JSON"},
        {"echo '[1]' > result.json", "is not a result of qtune"},
        {"echo '{\"kind\": \"optimize\", \"format\": 2}' > result.json", "with a newer qtune"},
        {"echo '{\"kind\": \"gradient\", \"format\": 1}' > result.json",
         "'gradient' has no report"},
        {"echo '{\"kind\": \"simulate\", \"format\": 1}' > result.json", "is missing"},
        {"echo '{\"kind\": \"campaign\", \"format\": 1}' > result.json", "'problems' is missing"},
        {"sed 's/\"mu\": [0-9][0-9.]*/\"mu\": \"4\"/' ../good/result.json > result.json",
         "'parameters.*' is not a number"},
        {"sed 's/\"to\": \"slow\"/\"to\": \"gone\"/' ../good/result.json > result.json",
         "a route names 'gone'"},
        {"rm trajectory.csv", "trajectory.csv: cannot open it"},
        {"cut -d, -f1-3 ../good/trajectory.csv > trajectory.csv", "the column 'mu' is missing"},
    };
    tune_small_model(*state, "Web", "New cluster");
    shell_expect(0, *state, "echo earlier > out/report.html && mv out good");
    for (size_t c = 0; c < sizeof cases / sizeof *cases; c++) {
        shell_expect(0, *state,
                     "rm -rf out copy && cp -r good out && cd out && %s && cp -r . ../copy",
                     cases[c][0]);
        assert_contains(shell_expect(2, *state, "qtune report out").err, cases[c][1]);
        shell_expect(0, *state, "diff -r out copy");
    }
    assert_contains(shell_expect(2, *state, "qtune report nowhere").err, "cannot open it");
    assert_contains(shell_expect(2, *state, "qtune report model.cfg").err, "this is a file");
}

static void a_failed_write_is_an_error(void **state) {
    tune_small_model(*state, "Web", "New cluster");
    shell_expect(0, *state, "mkdir out/report.html");
    assert_contains(shell_expect(1, *state, "qtune report out").err, "cannot write it");
}

typedef struct {
    const char *folder;
    json_t *result, *junk;
    size_t drawn, refused;
} mutator;

static void try_result(mutator *self) {
    qt_error error;
    save_result(self->folder, self->result);
    if (qt_report_draw(scratch_join(self->folder, "out").text, false, NULL, &error)) {
        assert_sound(read_output(self->folder, "report.html"));
        self->drawn++;
    } else {
        assert_int_equal(error.status, QT_BAD_INPUT);
        self->refused++;
    }
}

static void mutate(mutator *self, json_t *parent);

/* Tries three of the junk values in place of one member, and then in place of its own members. */
static void mutate_member(mutator *self, json_t *parent, void *iterator, size_t index) {
    json_t *original =
        json_incref(iterator ? json_object_iter_value(iterator) : json_array_get(parent, index));
    for (int k = 0; k <= 3; k++) {
        size_t pick = (self->drawn + self->refused) % json_array_size(self->junk);
        json_t *value = k < 3 ? json_array_get(self->junk, pick) : original;
        assert_int_equal(iterator ? json_object_iter_set(parent, iterator, value)
                                  : json_array_set(parent, index, value),
                         0);
        if (k < 3) {
            try_result(self);
        }
    }
    mutate(self, original);
    json_decref(original);
}

static void mutate(mutator *self, json_t *parent) {
    if (json_array_size(parent) > 0) {
        mutate_member(self, parent, NULL, 0);
    }
    for (void *at = json_object_iter(parent); at; at = json_object_iter_next(parent, at)) {
        if (!strchr(json_object_iter_key(at), '(')) { /* the nodes' measures are all alike */
            mutate_member(self, parent, at, 0);
        }
    }
}

static void any_value_anywhere_is_drawn_or_refused(void **state) {
    static const char *const commands[] = {
        "optimize model.cfg --events 1e5",
        "campaign plan.cfg",
        "convergence model.cfg --events 4e4 --runs 2 --estimators ipa --truth 1,1,1",
    };
    tune_small_model(*state, "Web", "New cluster");
    write_text(*state, "plan.cfg",
               "campaign = { models = [ \"model.cfg\" ]; methods = [ \"rm\" ]; runs = 2;\n"
               "  sweep = { load = [ 1, 2 ]; }; events = 3e4; evaluation_events = 1e4; };\n");
    json_t *junk =
        json_loads("[null, \"<b>\", -1, 1e308, [], {}, 0, [[1]], true, 1e-320]", 0, NULL);
    for (size_t c = 0; c < sizeof commands / sizeof *commands; c++) {
        shell_expect(0, *state, "rm -r out && qtune %s --no-report --out out", commands[c]);
        mutator self = {*state, load_result(*state), junk, 0, 0};
        mutate(&self, self.result);
        assert_true(self.drawn > 10 && self.refused > 10);
        json_decref(self.result);
    }
    json_decref(junk);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(without_the_tools_the_tables_remain),
        scratch_test(one_broken_tool_costs_only_its_own_pictures),
        scratch_test(drawing_can_be_turned_off),
        scratch_test(a_bad_folder_is_refused_and_left_alone),
        scratch_test(a_failed_write_is_an_error),
        scratch_test(any_value_anywhere_is_drawn_or_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
