/* Handing runs to ranks. Each rank reads the campaign itself and says which plan it found; it is
 * then sent one run's id at a time, and sends back the run's files. Every rank gets exactly one
 * STOP, perhaps in the middle of a run, and answers it with FAREWELL. */
#include "cli/mpi_cluster.h"

#ifdef QTUNE_HAVE_MPI

#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include <mpi.h>

#include "study/inputs.h"

enum { LEADER = 0 };
enum { TAG_RUN, TAG_STOP };                                               /* from the leader */
enum { TAG_PLAN, TAG_RECORD, TAG_TRAJECTORY, TAG_FAILURE, TAG_FAREWELL }; /* to it */

/* What a rank is doing, if not the run with that id. */
enum { IDLE = -1, STOPPED = -2 };

enum { SHORTEST_NAP_NS = 20000, LONGEST_NAP_NS = 5000000 };

/* MPI's own waiting spins, which would take a core from the runs. */
static void nap(long *nanoseconds) {
    nanosleep(&(struct timespec){.tv_nsec = *nanoseconds}, NULL);
    *nanoseconds = *nanoseconds < LONGEST_NAP_NS ? *nanoseconds * 5 / 4 : LONGEST_NAP_NS;
}

static bool has_message(int source, MPI_Status *status) {
    int arrived = 0;
    MPI_Iprobe(source, MPI_ANY_TAG, MPI_COMM_WORLD, &arrived, status);
    return arrived;
}

static MPI_Status await_message(int source) {
    MPI_Status status;
    for (long length = SHORTEST_NAP_NS; !has_message(source, &status);) {
        nap(&length);
    }
    return status;
}

static void send_text(int tag, const char *text) {
    MPI_Send(text, (int)strlen(text) + 1, MPI_CHAR, LEADER, tag, MPI_COMM_WORLD);
}

/* A message that is not received would block its sender for ever. */
static void *allocate_or_abort(size_t count, size_t size) {
    void *memory = calloc(count, size);
    if (!memory) {
        fputs("qtune: out of memory\n", stderr);
        MPI_Abort(MPI_COMM_WORLD, QT_FAILED);
        abort();
    }
    return memory;
}

static qt_text receive_text(MPI_Status status) {
    int count = 0;
    MPI_Get_count(&status, MPI_CHAR, &count);
    size_t size = (size_t)count;
    qt_text text = {.data = allocate_or_abort(size, 1), .length = size - 1, .capacity = size};
    MPI_Recv(text.data, count, MPI_CHAR, status.MPI_SOURCE, status.MPI_TAG, MPI_COMM_WORLD,
             MPI_STATUS_IGNORE);
    return text;
}

/* Free the text with free(). */
static char *plan_text(const qt_campaign *campaign) {
    json_t *plan = qt_inputs_identify(campaign);
    char *text = json_dumps(plan, JSON_COMPACT);
    json_decref(plan);
    return text;
}

typedef struct {
    qt_study *study; /* or NULL */
    int threads;
    int size, present; /* ranks in all; the others that have not said farewell */
    int *tasks;        /* per rank */
} leader;

static void stop_for(const leader *self, int rank, const char *cause) {
    if (self->study) {
        qt_error error;
        qt_error_set(&error, QT_FAILED, (qt_where){0}, "rank %d: %s", rank, cause);
        qt_study_stop(self->study, &error);
    }
}

static void greet(const leader *self, const qt_campaign *campaign) {
    char *plan = self->study ? plan_text(campaign) : NULL;
    for (int rank = 1; rank < self->size; rank++) {
        MPI_Status status = await_message(rank);
        qt_text text = receive_text(status);
        if (status.MPI_TAG == TAG_FAILURE) {
            stop_for(self, rank, text.data);
        } else if (!plan || strcmp(plan, text.data) != 0) {
            stop_for(self, rank,
                     "its campaign, models or version differ from those of rank 0; give every "
                     "machine the same files and the same qtune");
        }
        qt_text_free(&text);
        self->tasks[rank] = IDLE;
    }
    free(plan);
}

static void assign(const leader *self, int rank) {
    if (self->tasks[rank] != STOPPED) {
        int id = self->study ? qt_study_take(self->study) : QT_NONE;
        MPI_Send(&id, 1, MPI_INT, rank, id == QT_NONE ? TAG_STOP : TAG_RUN, MPI_COMM_WORLD);
        self->tasks[rank] = id == QT_NONE ? STOPPED : id;
    }
}

static void assign_all(const leader *self) {
    for (int rank = 1; rank < self->size; rank++) {
        assign(self, rank);
    }
}

static void receive(leader *self, MPI_Status status) {
    int rank = status.MPI_SOURCE;
    int id = self->tasks[rank];
    qt_run_files files = {.record = receive_text(status)};
    if (status.MPI_TAG == TAG_RECORD) {
        files.trajectory = receive_text(await_message(rank));
        assign(self, rank); /* first, so that the rank does not wait for the disk */
        if (id >= 0) {
            qt_study_put(self->study, id, &files);
        }
    } else if (status.MPI_TAG == TAG_FAILURE) {
        stop_for(self, rank, files.record.data);
    } else {
        self->present--;
    }
    qt_run_files_free(&files);
}

static void *work_beside(void *context) {
    const leader *self = context;
    qt_study_work(self->study, 1, self->threads);
    return NULL;
}

void qt_cluster_lead(const qt_cluster *ranks, const qt_campaign *campaign, qt_study *study,
                     int threads) {
    leader self = {study, threads, ranks->size, ranks->size - 1,
                   allocate_or_abort((size_t)ranks->size, sizeof(int))};
    greet(&self, campaign);
    assign_all(&self);

    /* Rank 0 does runs too, on a thread that never calls MPI. */
    pthread_t worker;
    bool working = study && pthread_create(&worker, NULL, work_beside, &self) == 0;
    for (long length = SHORTEST_NAP_NS; self.present > 0;) {
        MPI_Status status;
        if (study && !qt_study_poll(study)) {
            assign_all(&self); /* a study that has stopped has nothing but STOP to give */
        }
        if (has_message(MPI_ANY_SOURCE, &status)) {
            receive(&self, status);
            length = SHORTEST_NAP_NS;
        } else {
            nap(&length);
        }
    }
    if (working) {
        pthread_join(worker, NULL);
    }
    free(self.tasks);
}

/* The only message that can come during a run is STOP. */
static bool undisturbed(void *context) {
    (void)context;
    return !has_message(LEADER, MPI_STATUS_IGNORE);
}

static int await_run(void) {
    int id = QT_NONE;
    MPI_Recv(&id, 1, MPI_INT, LEADER, await_message(LEADER).MPI_TAG, MPI_COMM_WORLD,
             MPI_STATUS_IGNORE);
    return id;
}

void qt_cluster_serve(const qt_cluster *ranks, const qt_campaign *campaign, const qt_error *failure,
                      int threads) {
    char *plan = campaign ? plan_text(campaign) : NULL;
    send_text(plan ? TAG_PLAN : TAG_FAILURE, plan       ? plan
                                             : campaign ? "out of memory"
                                                        : failure->message);
    free(plan);

    qt_runner runner = {.threads = threads, .process = ranks->rank, .poll = undisturbed};
    qt_run_files files = {0};
    for (int id = await_run(); id != QT_NONE; id = await_run()) {
        qt_error error;
        if (qt_run(campaign, id, runner, &files, &error)) {
            send_text(TAG_RECORD, qt_text_string(&files.record));
            send_text(TAG_TRAJECTORY, qt_text_string(&files.trajectory));
        } else {
            send_text(TAG_FAILURE, error.message);
        }
    }
    qt_run_files_free(&files);
    send_text(TAG_FAREWELL, "");
}

#endif
