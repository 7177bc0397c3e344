/* Campaigns on real MPI ranks, all on this machine. */
#include <stdlib.h>
#include <string.h>

#include "fixture.h"

#define PLAN                                                                                       \
    "models = [ \"two.cfg\" ]; methods = [ \"rm\", \"kw\", \"cobyla\", \"crs\" ];"                 \
    "sweep = { load = [ 2, 3, 9 ]; }; runs = 2; events = 2e4;"
#define MPIEXEC "'" QTUNE_MPIEXEC "' "
#define CAMPAIGN "qtune campaign --no-report --out out "

static void ranks_share_the_runs_and_change_nothing(void **state) {
    complete_plan(*state, PLAN, "alone");
    json_t *result = shell_json(0, *state, MPIEXEC "-n 3 " CAMPAIGN "plan.cfg --json");
    assert_near(number_at(result, "totals/runs"), 24, 0);
    assert_same_tables(*state, "alone", "out");
    qt_text timings = get_file(*state, "out/timings.csv");
    assert_near(number(&timings, 0, "process"), 1, 0);
    assert_near(number(&timings, 1, "process"), 2, 0);
    qt_text_free(&timings);
    json_decref(result);
}

static void killed_ranks_go_on_from_where_they_were(void **state) {
    complete_plan(*state, PLAN, "alone");
    stall_at_ninth_run(*state, PLAN, "out");
    shell(*state,
          MPIEXEC "-n 2 sh -c 'echo $$ >> ranks; exec " CAMPAIGN "plan.cfg' & " //
          AWAIT("out/runs/000/000009.csv") "kill -9 $(cat ranks); wait; rm out/" STALL);
    assert_true(has_file(*state, "out/runs/000/000009.csv"));
    assert_false(has_file(*state, "out/runs.csv"));
    assert_contains(shell_expect(0, *state, MPIEXEC "-n 4 " CAMPAIGN "plan.cfg --threads 2").out,
                    "already stored");
    assert_same_tables(*state, "alone", "out");
}

/* Only the first run ever ends, and it cannot be stored. */
static void a_failed_write_stops_every_rank(void **state) {
    const char *keys = "models = [ \"two.cfg\" ]; runs = 1; evaluation_events = 1e4; events = 1e13;"
                       "methods = ( { method = \"rm\"; events = 1e4; }, \"kw\", \"spsa\" );";
    stall_at_ninth_run(*state, keys, "out");
    shell_expect(0, *state, "mkdir out/runs/000/000001.csv.part");
    assert_contains(shell_expect(1, *state, MPIEXEC "-n 3 " CAMPAIGN "plan.cfg").err,
                    "000001.csv: cannot write it");
}

static void a_bad_plan_is_reported_once(void **state) {
    put_plan(*state, PLAN "sweeps = 1;");
    const char *message = strstr(shell_expect(2, *state, MPIEXEC "-n 3 " CAMPAIGN "plan.cfg").err,
                                 "unknown key 'sweeps'");
    assert_non_null(message);
    assert_null(strstr(message + 1, "unknown key"));
}

static void a_rank_with_other_files_stops_the_campaign(void **state) {
    put_plan(*state, PLAN);
    shell_expect(0, *state,
                 "mkdir 0 1 && cp plan.cfg two.cfg 0 && cp plan.cfg 1 && "
                 "sed s/2.5/2.6/ two.cfg > 1/two.cfg");
    shell_result result = shell_expect(1, *state,
                                       MPIEXEC "-n 2 sh -c 'exec " CAMPAIGN
                                               "${OMPI_COMM_WORLD_RANK:-$PMI_RANK}/plan.cfg'");
    assert_contains(result.err, "rank 1: its campaign, models or version differ");
    assert_false(has_file(*state, "out/runs"));
}

/* As under srun --mpi=pmi2, where an Open MPI without PMI aborts. */
static void tasks_that_cannot_connect_leave_the_work_to_the_first(void **state) {
    put_plan(*state, PLAN);
    const char *task = "SLURM_JOBID=1 SLURM_STEP_ID=0 SLURM_NODELIST=localhost PMI_SIZE=2 "
                       "SLURM_STEP_NUM_TASKS=2";
    shell_expect(0, *state, "%s SLURM_PROCID=1 PMI_RANK=1 " CAMPAIGN "plan.cfg", task);
    assert_false(has_file(*state, "out"));
    assert_contains(
        shell_expect(0, *state, "%s SLURM_PROCID=0 PMI_RANK=0 " CAMPAIGN "plan.cfg", task).err,
        "the first process does all the work");
    assert_true(has_file(*state, "out/runs.csv"));
}

static void tasks_that_connect_end_with_their_own_status(void **state) {
    put_plan(*state, PLAN);
    const char *ranks =
        MPIEXEC "-n 2 sh -c 'export SLURM_PROCID=${OMPI_COMM_WORLD_RANK:-$PMI_RANK} "
                "SLURM_STEP_NUM_TASKS=2; unset OMPI_COMM_WORLD_RANK; exec " CAMPAIGN;
    shell_expect(2, *state, "%s absent.cfg'", ranks);
    shell_expect(0, *state, "%s plan.cfg'", ranks);
    qt_text timings = get_file(*state, "out/timings.csv");
    assert_near(number(&timings, 0, "process"), 1, 0);
    qt_text_free(&timings);
}

int main(void) {
    static const char *const environment[][2] = {
        /* Shared memory and loopback only; no remote shell, and no probing of displays. */
        {"OMPI_MCA_pml", "ob1"},
        {"OMPI_MCA_btl", "self,vader"},
        {"OMPI_MCA_btl_vader_single_copy_mechanism", "none"},
        {"OMPI_MCA_oob_tcp_if_include", "127.0.0.1/8"},
        {"OMPI_MCA_plm_rsh_agent", "false"},
        {"HWLOC_COMPONENTS", "-gl"},
        /* As any user, on any number of cores. */
        {"OMPI_ALLOW_RUN_AS_ROOT", "1"},
        {"OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"},
        {"OMPI_MCA_rmaps_base_oversubscribe", "1"},
        {"PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe"},
        {"OMPI_MCA_hwloc_base_binding_policy", "none"},
        /* Open MPI leaks from modules that it unloads, which no suppression can name. */
        {"ASAN_OPTIONS", "detect_leaks=0"},
    };
    for (size_t i = 0; i < sizeof environment / sizeof *environment; i++) {
        setenv(environment[i][0], environment[i][1], 1);
    }
    const struct CMUnitTest tests[] = {
        scratch_test(ranks_share_the_runs_and_change_nothing),
        scratch_test(killed_ranks_go_on_from_where_they_were),
        scratch_test(a_failed_write_stops_every_rank),
        scratch_test(tasks_that_cannot_connect_leave_the_work_to_the_first),
        scratch_test(tasks_that_connect_end_with_their_own_status),
        scratch_test(a_bad_plan_is_reported_once),
        scratch_test(a_rank_with_other_files_stops_the_campaign),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
