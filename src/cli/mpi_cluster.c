/* Finding out whether a launcher started this process, and joining the others. */
#include "cli/mpi_cluster.h"

#include <stdlib.h>

#ifdef QTUNE_HAVE_MPI
#include <mpi.h>
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>
#endif

/* What launchers put in the environment. The innermost comes first: mpirun in a Slurm job passes
 * on Slurm's variables too. A batch script's own process has no SLURM_STEP_NUM_TASKS. */
static const struct {
    const char *rank, *size;
    bool connects; /* offers MPI a way to find the other ranks */
} launchers[] = {
    {"OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE", true}, /* Open MPI */
    {"PMI_RANK", "PMI_SIZE", true},                         /* MPICH; srun --mpi=pmi2 */
    {"PMIX_RANK", "SLURM_STEP_NUM_TASKS", true},            /* srun --mpi=pmix */
    {"SLURM_PROCID", "SLURM_STEP_NUM_TASKS", false},        /* srun --mpi=none */
};

static int read_variable(const char *name) {
    const char *text = getenv(name);
    return text ? (int)strtol(text, NULL, 10) : QT_NONE;
}

#ifdef QTUNE_HAVE_MPI

/* Waits for the child, and ends as it did if it got as far as to write to `ready`. */
static void stand_by(pid_t child, int ready) {
    char byte = 0;
    int status = 0;
    void (*interrupt)(int) = signal(SIGINT, SIG_IGN); /* srun signals every process of a task */
    void (*terminate)(int) = signal(SIGTERM, SIG_IGN);
    bool connected = read(ready, &byte, 1) == 1;
    waitpid(child, &status, 0);
    if (connected) {
        _exit(WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status));
    }
    (void)signal(SIGINT, interrupt);
    (void)signal(SIGTERM, terminate);
}

/* An MPI that cannot talk to Slurm ends the process from within MPI_Init_thread(). So under srun a
 * child tries, and goes on in this process's place if it succeeds. */
static bool initialise(void) {
    int pair[2];
    bool guarded = getenv("SLURM_PROCID") && !getenv("OMPI_COMM_WORLD_RANK") && pipe(pair) == 0;
    pid_t child = guarded ? fork() : -1;
    if (child > 0) {
        close(pair[1]);
        stand_by(child, pair[0]);
        close(pair[0]);
        return false;
    }
    int provided = 0;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
    if (guarded) {
        (void)!write(pair[1], "", 1);
        close(pair[0]);
        close(pair[1]);
    }
    return true;
}

static void connect_ranks(qt_cluster *ranks) {
    if (!initialise()) {
        ranks->alone = "MPI could not connect srun's tasks (try srun --mpi=pmix, or mpirun)";
        return;
    }
    MPI_Comm_size(MPI_COMM_WORLD, &ranks->size);
    ranks->initialised = true;
    if (ranks->size > 1) {
        MPI_Comm_rank(MPI_COMM_WORLD, &ranks->rank);
    } else {
        ranks->alone = "the launcher does not belong to the MPI that qtune was built with";
    }
}

void qt_cluster_leave(const qt_cluster *ranks) {
    if (ranks->initialised) {
        MPI_Finalize();
    }
}

#else

static void connect_ranks(qt_cluster *ranks) {
    ranks->alone = "this qtune was built without MPI";
}

void qt_cluster_leave(const qt_cluster *ranks) {
    (void)ranks;
}

/* Without MPI a cluster is never larger than one, so there is nobody to lead or to serve. */

void qt_cluster_lead(const qt_cluster *ranks, const qt_campaign *campaign, qt_study *study,
                     int threads) {
    (void)ranks, (void)campaign, (void)study, (void)threads;
}

void qt_cluster_serve(const qt_cluster *ranks, const qt_campaign *campaign, const qt_error *failure,
                      int threads) {
    (void)ranks, (void)campaign, (void)failure, (void)threads;
}

#endif

qt_cluster qt_cluster_join(void) {
    qt_cluster ranks = {.size = 1};
    for (size_t i = 0; i < sizeof launchers / sizeof *launchers; i++) {
        int rank = read_variable(launchers[i].rank);
        int size = read_variable(launchers[i].size);
        if (rank < 0 || size < 1) {
            continue;
        }
        ranks.rank = rank;
        if (size > 1 && launchers[i].connects) {
            connect_ranks(&ranks);
        } else if (size > 1) {
            ranks.alone = "srun gave MPI no way to connect the tasks (try srun --mpi=pmix)";
        }
        break;
    }
    return ranks;
}
