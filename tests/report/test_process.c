#include <errno.h>
#include <sys/wait.h>

#include "report/plot/process.h"
#include "support/scratch.h"

enum { PATIENCE = 60, MORE_THAN_A_PIPE_HOLDS = 2 << 20 };

static qt_process with_input(const char *const *arguments, size_t size) {
    qt_process process = {.arguments = arguments};
    for (int line = 0; process.input.length < size; line++) {
        qt_text_printf(&process.input, "%d\n", line);
    }
    return process;
}

/* Runs one process, checks that no child is left, and frees all but its failure. */
static qt_process outcome_of(const char *const *arguments, size_t input_size, double seconds) {
    qt_process processes[QT_MAX_PROCESSES] = {with_input(arguments, input_size)};
    qt_processes_run(processes, seconds);
    assert_true(waitpid(-1, NULL, WNOHANG) == -1 && errno == ECHILD);
    qt_process_free(&processes[0]);
    return processes[0];
}

static void large_input_and_output_do_not_block_each_other(void **state) {
    (void)state;
    qt_process processes[QT_MAX_PROCESSES] = {
        with_input((const char *[]){"cat", NULL}, MORE_THAN_A_PIPE_HOLDS),
        with_input((const char *[]){"echo", "$HOME `id` *", NULL}, 1)};
    qt_processes_run(processes, PATIENCE);
    assert_string_equal(processes[0].failure, "");
    assert_string_equal(processes[0].output.data, processes[0].input.data);
    assert_string_equal(processes[1].output.data, "$HOME `id` *\n");
    qt_process_free(&processes[0]);
    qt_process_free(&processes[1]);
}

/* The first cannot finish until the second has started. */
static void processes_run_side_by_side(void **state) {
    scratch_path flag = scratch_join(*state, "started");
    qt_process processes[QT_MAX_PROCESSES] = {
        with_input((const char *[]){"sh", "-c", "until [ -e \"$0\" ]; do :; done", flag.text, NULL},
                   1),
        with_input((const char *[]){"touch", flag.text, NULL}, 1)};
    qt_processes_run(processes, PATIENCE);
    for (int p = 0; p < QT_MAX_PROCESSES; p++) {
        assert_string_equal(processes[p].failure, "");
        qt_process_free(&processes[p]);
    }
}

static void a_missing_program_is_told_apart(void **state) {
    scratch_path absent = scratch_join(*state, "absent");
    assert_true(outcome_of((const char *[]){absent.text, NULL}, 1, PATIENCE).missing);
    qt_process folder = outcome_of((const char *[]){*state, NULL}, 1, PATIENCE);
    assert_false(folder.missing);
    assert_contains(folder.failure, "could not be started");
}

static void a_program_that_reads_nothing_and_fails_gives_its_reason(void **state) {
    (void)state;
    qt_process process =
        outcome_of((const char *[]){"sh", "-c", "printf 'one\\n  two\\n\\n' >&2; exit 3", NULL},
                   MORE_THAN_A_PIPE_HOLDS, PATIENCE);
    assert_string_equal(process.failure, "failed with status 3 (two)");
    process = outcome_of((const char *[]){"sh", "-c", "kill -9 $$", NULL}, 1, PATIENCE);
    assert_string_equal(process.failure, "was ended by signal 9");
}

static void a_program_that_hangs_is_killed(void **state) {
    (void)state;
    const char *const scripts[] = {"sleep 600", "exec <&- >&- 2>&-; sleep 600"};
    for (int s = 0; s < 2; s++) {
        qt_process process =
            outcome_of((const char *[]){"sh", "-c", scripts[s], NULL}, MORE_THAN_A_PIPE_HOLDS, 0.1);
        assert_string_equal(process.failure, "did not finish in 0.1 s");
    }
}

static void endless_output_is_cut_off(void **state) {
    (void)state;
    qt_process processes[QT_MAX_PROCESSES] = {with_input((const char *[]){"yes", NULL}, 1)};
    qt_processes_run(processes, PATIENCE);
    assert_string_not_equal(processes[0].failure, "");
    assert_in_range(processes[0].output.length, 1, 32 << 20);
    qt_process_free(&processes[0]);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(large_input_and_output_do_not_block_each_other),
        scratch_test(processes_run_side_by_side),
        scratch_test(a_missing_program_is_told_apart),
        cmocka_unit_test(a_program_that_reads_nothing_and_fails_gives_its_reason),
        cmocka_unit_test(a_program_that_hangs_is_killed),
        cmocka_unit_test(endless_output_is_cut_off),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
