#include "study/study.h"

#include <limits.h>
#include <pthread.h>
#include <stdlib.h>

#include "base/parallel.h"
#include "study/inputs.h"

struct qt_study {
    const qt_campaign *campaign;
    qt_store *store;
    qt_watcher watcher;
    qt_notes warnings;
    int total;
    unsigned char *found; /* a bit for each run that the folder held on opening */

    pthread_mutex_t mutex; /* guards what follows, and the watcher */
    int next, stored;
    qt_error cause; /* QT_OK until the study stops */
};

static bool was_found(const qt_study *study, int id) {
    return study->found[id / CHAR_BIT] >> (id % CHAR_BIT) & 1;
}

static void find_stored_runs(qt_study *study) {
    for (int id = 0; id < study->total; id++) {
        qt_outcome outcome;
        if (qt_store_get(study->store, id, &outcome)) {
            study->found[id / CHAR_BIT] |= (unsigned char)(1U << (id % CHAR_BIT));
            study->stored++;
        }
        qt_outcome_free(&outcome);
    }
}

qt_study *qt_study_open(const qt_campaign *campaign, const char *folder, qt_watcher watcher,
                        qt_error *error) {
    qt_study *study = calloc(1, sizeof *study);
    if (!study || pthread_mutex_init(&study->mutex, NULL) != 0) {
        free(study);
        (void)qt_fail_memory(error);
        return NULL;
    }
    study->campaign = campaign;
    study->watcher = watcher;
    study->warnings = campaign->warnings;
    study->total = qt_schedule_run_count(campaign);
    study->found = calloc((size_t)study->total / CHAR_BIT + 1, 1);
    json_t *plan = qt_inputs_identify(campaign);
    if ((plan && study->found) || qt_fail_memory(error)) {
        study->store = qt_store_open(folder, plan, &study->warnings, error);
    }
    json_decref(plan);
    if (!study->store || !qt_inputs_save(campaign, folder, error)) {
        qt_study_close(study);
        return NULL;
    }
    find_stored_runs(study);
    qt_study_poll(study);
    return study;
}

void qt_study_close(qt_study *study) {
    if (study) {
        qt_store_close(study->store);
        pthread_mutex_destroy(&study->mutex);
        free(study->found);
        free(study);
    }
}

int qt_study_take(qt_study *study) {
    pthread_mutex_lock(&study->mutex);
    while (study->next < study->total && was_found(study, study->next)) {
        study->next++;
    }
    int id = study->next < study->total && study->cause.status == QT_OK ? study->next++ : QT_NONE;
    pthread_mutex_unlock(&study->mutex);
    return id;
}

static bool report(qt_study *study, int newly_stored) {
    pthread_mutex_lock(&study->mutex);
    study->stored += newly_stored;
    if (study->cause.status == QT_OK && study->watcher.call &&
        !study->watcher.call(study->watcher.context, study->stored, study->total)) {
        (void)qt_fail(&study->cause, QT_FAILED, "interrupted");
    }
    bool running = study->cause.status == QT_OK;
    pthread_mutex_unlock(&study->mutex);
    return running;
}

bool qt_study_poll(qt_study *study) {
    return report(study, 0);
}

void qt_study_stop(qt_study *study, const qt_error *cause) {
    pthread_mutex_lock(&study->mutex);
    if (study->cause.status == QT_OK) {
        study->cause = *cause;
    }
    pthread_mutex_unlock(&study->mutex);
}

void qt_study_put(qt_study *study, int id, const qt_run_files *files) {
    qt_error error;
    if (qt_store_put(study->store, id, files, &error)) {
        report(study, 1);
    } else {
        qt_study_stop(study, &error);
    }
}

static bool poll_study(void *study) {
    return qt_study_poll(study);
}

static bool work(void *context, int index, int thread, qt_error *error) {
    (void)index;
    (void)thread;
    const qt_runner *runner = context;
    qt_study *study = runner->context;
    qt_run_files files = {0};
    for (int id = qt_study_take(study); id != QT_NONE; id = qt_study_take(study)) {
        if (qt_run(study->campaign, id, *runner, &files, error)) {
            qt_study_put(study, id, &files);
        } else {
            qt_study_stop(study, error);
        }
    }
    qt_run_files_free(&files);
    return true;
}

void qt_study_work(qt_study *study, int workers, int threads) {
    qt_runner runner = {.threads = threads, .poll = poll_study, .context = study};
    qt_error unused; /* failures stop the study instead */
    qt_parallel_for(workers, workers, work, &runner, &unused);
}

bool qt_study_conclude(qt_study *study, qt_summary *summary, qt_error *error) {
    *summary = (qt_summary){.warnings = study->warnings};
    if (study->stored < study->total) {
        return qt_fail(error, QT_FAILED, "%s", study->cause.message);
    }
    return qt_summarise(study->campaign, study->store, summary, error);
}
