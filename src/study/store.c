#include "study/store.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "base/arena.h"
#include "base/file.h"
#include "config/text/encoding.h"

enum { RUNS_PER_FOLDER = 1000, MAX_PLAN_BYTES = 256 << 20 };

struct qt_store {
    const char *folder;
    int lock; /* the system releases it when the process ends, however that happens */
    qt_arena arena;
};

void qt_run_files_free(qt_run_files *files) {
    qt_text_free(&files->record);
    qt_text_free(&files->trajectory);
}

/* Hidden files, the lock among them, and what a crash before the plan was whole leaves behind. */
static bool is_harmless(const char *name) {
    return name[0] == '.' || strcmp(name, "plan.json.part") == 0 || strcmp(name, "lost+found") == 0;
}

static bool check_empty(const char *folder, qt_error *error) {
    qt_where where = {.file = folder};
    DIR *listing = opendir(folder);
    if (!listing) {
        return errno == ENOENT ||
               qt_fail_at(error, QT_BAD_INPUT, where,
                          "cannot use it as a folder: %s; choose another", strerror(errno));
    }
    const struct dirent *entry = readdir(listing);
    while (entry && is_harmless(entry->d_name)) {
        entry = readdir(listing);
    }
    bool empty = !entry || qt_fail_at(error, QT_BAD_INPUT, where,
                                      "this folder holds files that are not a campaign's, such as "
                                      "'%s'; choose a new or empty one",
                                      entry->d_name);
    closedir(listing);
    return empty;
}

static bool same_member(const json_t *a, const json_t *b, const char *key) {
    const json_t *left = json_object_get(a, key);
    const json_t *right = json_object_get(b, key);
    return left == right || json_equal(left, right);
}

/* The label of a model that both plans list, but with different contents; or NULL. */
static const char *changed_model(const json_t *stored, const json_t *plan) {
    const json_t *models = json_object_get(plan, "models");
    for (size_t i = 0; i < json_array_size(models); i++) {
        const json_t *now = json_array_get(models, i);
        const json_t *then = json_array_get(json_object_get(stored, "models"), i);
        if (same_member(then, now, "label") && !same_member(then, now, "fingerprint")) {
            return json_string_value(json_object_get(now, "label"));
        }
    }
    return NULL;
}

/* The first key of `a` that has another value in `b`, or none; or NULL. Any version may go on with
 * the work of another. */
static const char *changed_key(const json_t *a, const json_t *b) {
    for (void *at = json_object_iter((json_t *)a); at;
         at = json_object_iter_next((json_t *)a, at)) {
        const char *key = json_object_iter_key(at);
        if (strcmp(key, "version") != 0 && !same_member(a, b, key)) {
            return key;
        }
    }
    return NULL;
}

static bool check_same(const char *folder, const json_t *stored, const json_t *plan,
                       qt_error *error) {
    qt_where where = {.file = folder};
    const char *key = changed_key(plan, stored);
    key = key ? key : changed_key(stored, plan);
    const char *version = json_string_value(json_object_get(stored, "version"));
    if (!key) {
        return true;
    }
    if (!version || !json_object_get(stored, "format")) {
        return qt_fail_at(error, QT_BAD_INPUT, where,
                          "its 'plan.json' is damaged or not qtune's; choose another folder");
    }
    if (!same_member(stored, plan, "format")) {
        return qt_fail_at(
            error, QT_BAD_INPUT, where,
            "these results come from qtune %s, in a format that this one cannot read; go on with "
            "that version, or choose another folder",
            version);
    }
    const char *model = changed_model(stored, plan);
    if (model) {
        return qt_fail_at(error, QT_BAD_INPUT, where,
                          "the model '%s', or a file that it reads, has changed since these "
                          "results were made; restore it, or choose another folder",
                          model);
    }
    return qt_fail_at(error, QT_BAD_INPUT, where,
                      "this folder belongs to another plan, which differs in '%s' (see its "
                      "plan.json); run that plan, or choose another folder",
                      key);
}

/* Only reads. */
static bool check_folder(const char *folder, const json_t *plan, bool *fresh, qt_error *error) {
    qt_text path = {0};
    qt_text text = {0};
    qt_text_printf(&path, "%s/plan.json", folder);
    bool ok = !path.failed || qt_fail_memory(error);
    *fresh = ok && access(path.data, F_OK) != 0;
    if (*fresh) {
        ok = check_empty(folder, error);
    } else if (ok) {
        ok = qt_file_read(path.data, MAX_PLAN_BYTES, &text, error);
        json_t *stored = json_loadb(qt_text_string(&text), text.length, 0, NULL);
        ok = ok && check_same(folder, stored, plan, error);
        json_decref(stored);
    }
    qt_text_free(&path);
    qt_text_free(&text);
    return ok;
}

static bool lock_folder(qt_store *store, qt_notes *warnings, qt_error *error) {
    qt_where where = {.file = store->folder};
    qt_text path = {0};
    qt_text_printf(&path, "%s/.lock", store->folder);
    store->lock = path.failed ? -1 : open(path.data, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    int problem = store->lock < 0 || flock(store->lock, LOCK_EX | LOCK_NB) != 0 ? errno : 0;
    qt_text_free(&path);
    if (store->lock < 0) {
        return qt_fail_at(error, QT_FAILED, where,
                          "cannot write in this folder: %s; check the space and permissions",
                          strerror(problem));
    }
    if (problem == EWOULDBLOCK) {
        return qt_fail_at(error, QT_BAD_INPUT, where,
                          "a campaign is still running in this folder; wait for it, stop it, or "
                          "choose another folder");
    }
    if (problem) { /* some clusters' file systems are mounted without locks */
        qt_note(warnings, "%s cannot be locked (%s); do not start a second campaign in it",
                store->folder, strerror(problem));
    }
    return true;
}

static bool claim(qt_store *store, const json_t *plan, qt_notes *warnings, qt_error *error) {
    /* The first look leaves a stranger's folder untouched; the second, under the lock, settles a
     * race between two plans for a new one. */
    bool fresh = false;
    return check_folder(store->folder, plan, &fresh, error) &&
           qt_folder_create(store->folder, error) && lock_folder(store, warnings, error) &&
           check_folder(store->folder, plan, &fresh, error) &&
           (!fresh || qt_json_save(plan, store->folder, "plan.json", error));
}

qt_store *qt_store_open(const char *folder, const json_t *plan, qt_notes *warnings,
                        qt_error *error) {
    qt_store *store = calloc(1, sizeof *store);
    if (store) {
        store->lock = -1;
        store->folder = qt_arena_string(&store->arena, folder);
    }
    if (store && store->folder ? claim(store, plan, warnings, error) : qt_fail_memory(error)) {
        return store;
    }
    qt_store_close(store);
    return NULL;
}

void qt_store_close(qt_store *store) {
    if (store) {
        if (store->lock >= 0) {
            close(store->lock);
        }
        qt_arena_free(&store->arena);
        free(store);
    }
}

const char *qt_store_folder(const qt_store *store) {
    return store->folder;
}

/* Files are numbered like the rows of runs.csv, from 1. */
static void add_subfolder(int id, qt_text *name) {
    qt_text_printf(name, "runs/%03d", (id + 1) / RUNS_PER_FOLDER);
}

void qt_store_name(int id, const char *extension, qt_text *name) {
    add_subfolder(id, name);
    qt_text_printf(name, "/%06d.%s", id + 1, extension);
}

static bool put_file(const qt_store *store, int id, const char *extension, const qt_text *contents,
                     qt_error *error) {
    qt_text name = {0};
    qt_store_name(id, extension, &name);
    bool ok = name.failed ? qt_fail_memory(error)
                          : qt_file_write(store->folder, name.data, contents, false, error);
    qt_text_free(&name);
    return ok;
}

bool qt_store_put(const qt_store *store, int id, const qt_run_files *files, qt_error *error) {
    qt_text folder = {0};
    qt_text_printf(&folder, "%s/", store->folder);
    add_subfolder(id, &folder);
    bool ok = (folder.failed ? qt_fail_memory(error) : qt_folder_create(folder.data, error)) &&
              put_file(store, id, "csv", &files->trajectory, error) &&
              put_file(store, id, "json", &files->record, error);
    qt_text_free(&folder);
    return ok;
}

static bool get_file(const qt_store *store, int id, const char *extension, qt_text *contents) {
    qt_text path = {0};
    qt_text_printf(&path, "%s/", store->folder);
    qt_store_name(id, extension, &path);
    bool ok = !path.failed && qt_file_read(path.data, SIZE_MAX / 2, contents, NULL);
    qt_text_free(&path);
    return ok;
}

/* 53 bits, which every reader of JSON keeps. */
int64_t qt_store_hash(const qt_text *trajectory) {
    return (int64_t)(qt_hash(0, qt_text_string(trajectory), trajectory->length) >> 11U);
}

bool qt_store_get(const qt_store *store, int id, qt_outcome *outcome) {
    qt_run_files files = {0};
    *outcome = (qt_outcome){0};
    bool whole = get_file(store, id, "json", &files.record) &&
                 qt_outcome_read(&files.record, outcome) &&
                 get_file(store, id, "csv", &files.trajectory) &&
                 outcome->trajectory_hash == qt_store_hash(&files.trajectory);
    qt_run_files_free(&files);
    return whole;
}
