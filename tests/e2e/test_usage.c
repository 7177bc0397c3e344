/* Help, bad command lines, bad models, and the exit statuses. */
#include <string.h>

#include "e2e/examples.h"
#include "support/program.h"

static void every_command_has_help_that_fits_a_terminal(void **state) {
    static const char *const commands[] = {"init",        "check",    "simulate",
                                           "gradient",    "optimize", "compare",
                                           "convergence", "campaign", "report"};
    for (size_t k = 0; k < sizeof commands / sizeof commands[0]; k++) {
        shell_expect(0, *state, "qtune --help | grep '^  %s  '", commands[k]);
        shell_result help = shell_expect(0, *state, "qtune %s --bad --help", commands[k]);
        assert_contains(help.out, commands[k]);
        assert_contains(help.out, "  --json  ");
        assert_string_equal(help.err, "");
        shell_expect(1, *state, "qtune help %s | grep '.\\{81\\}'", commands[k]);
    }
    assert_string_equal(shell_expect(0, *state, "qtune --version").out,
                        "qtune " QTUNE_VERSION_TEXT "\n");
}

/* The same failure is a line on standard error and, with --json, an object on standard output. */
static void expect_error(const char *folder, const char *arguments, int status, const char *part) {
    shell_result plain = shell_expect(status, folder, "qtune %s", arguments);
    assert_contains(plain.err, "qtune: error: ");
    assert_contains(plain.err, part);
    assert_string_equal(plain.out, "");
    json_t *json = shell_json(status, folder, "qtune %s --json", arguments);
    assert_string_equal(string_at(json, "kind"), "error");
    assert_near(number_at(json, "error/status"), status, 0);
    assert_contains(string_at(json, "error/message"), part);
    json_decref(json);
}

static void bad_command_lines_say_what_to_write(void **state) {
    static const char *const cases[][2] = {
        {"", "command"},
        {"optimise m.cfg", "did you mean 'optimize'?"},
        {"m.cfg", "'qtune optimize m.cfg'"},
        {"simulate", "MODEL is missing"},
        {"simulate ''", "empty"},
        {"simulate a.cfg b.cfg", "unexpected argument 'b.cfg'"},
        {"simulate a.cfg load=3", "put --set"},
        {"simulate m.cfg --evnets 5", "did you mean '--events'?"},
        {"simulate m.cfg --method rm", "does not apply to 'qtune simulate'"},
        {"simulate m.cfg --events", "needs a value"},
        {"simulate m.cfg --all=1", "takes no value"},
        {"simulate m.cfg --events 0", "not a whole number"},
        {"simulate m.cfg --events=1.5", "not a whole number"},
        {"simulate m.cfg --events 1e30", "not a whole number"},
        {"simulate m.cfg --events 10k", "not a whole number"},
        {"simulate m.cfg --seed -1", "not a whole number"},
        {"simulate m.cfg --seed 99999999999999999999", "not a whole number"},
        {"simulate m.cfg --threads 1e6", "from 1 to 1024"},
        {"simulate m.cfg --precision 5", "between 0 and 1"},
        {"simulate m.cfg --events 10 --replications 10", "keep one"},
        {"simulate m.cfg --set load", "NAME=VALUE"},
        {"simulate m.cfg --set load=nan", "not a finite number"},
        {"simulate m.cfg --set load=2,5", "decimal point"},
        {"gradient m.cfg --estimator casual", "did you mean 'causal'?"},
        {"optimize m.cfg --method cobyIa", "did you mean 'cobyla'?"},
        {"simulate" TWO_SERVERS "--set laod=1", "did you mean 'load'?"},
        {"simulate" TWO_SERVERS "--replications 10", "steady state"},
        {"check" TWO_SERVERS "--replications 10", "steady state"},
        {"check m.cfg --method cobyIa", "did you mean 'cobyla'?"},
        {"check m.cfg --threads 0", "not a whole number"},
        {"report .", "result.json"},
    };
    for (size_t k = 0; k < sizeof cases / sizeof cases[0]; k++) {
        expect_error(*state, cases[k][0], 2, cases[k][1]);
    }
}

static void bad_models_are_refused_and_leave_nothing_behind(void **state) {
    write_text(*state, "syntax.cfg", "nodes = {\n  a = { service = ; };\n};\n");
    write_text(*state, "shares.cfg",
               "sources = { in = { rate = 1; routes = { a = 1; }; }; };\n"
               "nodes = { a = { service = \"exponential(rate = 9)\";\n"
               "                routes = { a = 0.7; exit = 0.6; }; }; };\n");
    write_text(*state, "unknown.cfg",
               "sources = { in = { rate = 1; routes = { sever = 1; }; }; };\n"
               "nodes = { server = { service = \"exponential(rate = 9)\"; }; };\n");
    expect_error(*state, "optimize missing.cfg", 2, "missing.cfg: cannot open");
    expect_error(*state, "optimize .", 2, "folder");
    expect_error(*state, "optimize syntax.cfg", 2, "syntax.cfg:2:");
    expect_error(*state, "optimize shares.cfg", 2, "shares.cfg:3:");
    expect_error(*state, "optimize unknown.cfg", 2, "did you mean 'server'?");
    expect_error(*state, "optimize" TWO_SERVERS "--set load=7", 3, "stable");
    expect_error(*state, "simulate" TWO_SERVERS "--set load=6", 2, "'slow'");
    expect_error(*state, "gradient" TWO_SERVERS "--set load=6", 2, "'slow'");
    expect_error(*state, "convergence" TWO_SERVERS "--set load=6", 2, "'slow'");
    shell_expect(1, *state, "test -e results");
}

static void a_lost_output_is_an_error(void **state) {
    static const char *const lines[] = {"--help", "check" TWO_SERVERS, "check --json" TWO_SERVERS};
    for (size_t k = 0; k < sizeof lines / sizeof lines[0]; k++) {
        assert_contains(shell_expect(1, *state, "qtune %s > /dev/full", lines[k]).err,
                        "cannot write to standard output");
    }
}

static void an_operand_may_look_like_an_option(void **state) {
    shell_expect(0, *state, "cp" TWO_SERVERS "./--json");
    assert_contains(shell_expect(0, *state, "qtune check -- --json").out, "Bottleneck");
}

static void check_takes_the_options_of_a_run(void **state) {
    shell_expect(0, *state,
                 "qtune check" TWO_SERVERS "> plain && qtune check" TWO_SERVERS
                 "--seed 7 --threads 2 --events 1e12 --method kw > flagged && cmp plain flagged");
    shell_expect(0, *state, "qtune check \"$CONFIGS/paper_example.cfg\" --replications 100");
}

static void out_keeps_what_json_prints_and_never_overwrites(void **state) {
    static const char *const commands[] = {"check", "simulate", "gradient"};
    for (size_t k = 0; k < sizeof commands / sizeof commands[0]; k++) {
        const char *name = commands[k];
        shell_expect(0, *state, "rm -rf out && qtune %s" TWO_SERVERS "--events 2e4 --json > shown",
                     name);
        assert_string_equal(shell_expect(0, *state, "ls").out, "shown\n");
        assert_contains(
            shell_expect(0, *state, "qtune %s" TWO_SERVERS "--events 2e4 --out out/a/", name).out,
            " out/a/result.json\n");
        assert_contains(
            shell_expect(2, *state, "qtune %s" TWO_SERVERS "--seed 2 --out out/a", name).err,
            "never overwritten");
        shell_expect(0, *state, "cmp shown out/a/result.json && grep '\"format\": 1' shown");
        if (strcmp(name, "simulate") == 0) {
            shell_expect(0, *state,
                         "rm out/a/report.html && qtune report out/a && test -s out/a/report.html");
        } else {
            expect_error(*state, "report out/a", 2, "has no report");
        }
    }
}

static void an_infeasible_check_is_kept_but_a_refusal_is_not(void **state) {
    json_t *result = shell_json(3, *state, "qtune check" TWO_SERVERS "--set load=7 --out a --json");
    assert_string_equal(string_at(result, "folder"), "a");
    json_decref(result);
    shell_expect(2, *state, "qtune simulate" TWO_SERVERS "--set load=7 --out b");
    shell_expect(0, *state, "test -s a/result.json && test ! -e b");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(every_command_has_help_that_fits_a_terminal),
        scratch_test(bad_command_lines_say_what_to_write),
        scratch_test(bad_models_are_refused_and_leave_nothing_behind),
        scratch_test(check_takes_the_options_of_a_run),
        scratch_test(out_keeps_what_json_prints_and_never_overwrites),
        scratch_test(an_infeasible_check_is_kept_but_a_refusal_is_not),
        scratch_test(a_lost_output_is_an_error),
        scratch_test(an_operand_may_look_like_an_option),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
