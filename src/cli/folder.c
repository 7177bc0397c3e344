#include "cli/folder.h"

#include <dirent.h>
#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "base/file.h"
#include "cli/terminal.h"
#include "model/words.h"
#include "report/report.h"

#define RUNS_FOLDER "results/runs"

enum { LONGEST_STEM = 40 };

/* Hidden files, such as a .gitkeep, are no results. */
static bool holds_files(DIR *folder) {
    for (const struct dirent *entry = readdir(folder); entry; entry = readdir(folder)) {
        if (entry->d_name[0] != '.' && strcmp(entry->d_name, "lost+found") != 0) {
            return true;
        }
    }
    return false;
}

/* Looks at the innermost folder of `path` that exists. */
static bool check_writable(const char *path, qt_error *error) {
    qt_text part = {0};
    qt_text_printf(&part, "%s%s/", path[0] == '/' ? "" : "./", path);
    int problem = ENOENT;
    for (size_t end = part.length; problem == ENOENT && end > 0; end--) {
        if (part.data[end - 1] == '/') {
            part.data[end] = '\0';
            problem = access(part.data, W_OK) == 0 ? 0 : errno;
        }
    }
    qt_text_free(&part);
    return !problem ||
           qt_fail(error, QT_FAILED, "%s: cannot write there: %s; name another folder with --out",
                   path, strerror(problem));
}

static bool check_empty(const char *path, qt_error *error) {
    DIR *folder = opendir(path);
    if (!folder) {
        return errno == ENOENT ||
               qt_fail(error, QT_BAD_INPUT,
                       "%s: cannot use it for the results: %s; give --out a new or empty folder",
                       path, strerror(errno));
    }
    bool taken = holds_files(folder);
    closedir(folder);
    return !taken || qt_fail(error, QT_BAD_INPUT,
                             "%s: this folder is not empty, and results are never overwritten; "
                             "give --out a new or empty one",
                             path);
}

bool qt_out_check(const qt_options *options, qt_error *error) {
    if (!options->out) {
        return check_writable(RUNS_FOLDER, error);
    }
    return check_empty(options->out, error) && check_writable(options->out, error);
}

/* The file's name without its extension, in characters that no shell needs quoted. */
static void add_stem(qt_text *name, const char *path) {
    const char *slash = strrchr(path, '/');
    const char *file = slash ? slash + 1 : path;
    const char *dot = strrchr(file, '.');
    size_t length = dot && dot > file ? (size_t)(dot - file) : strlen(file);
    for (size_t k = 0; k < length && k < LONGEST_STEM; k++) {
        qt_text_append(name, qt_is_name_part(file[k]) ? &file[k] : "_", 1);
    }
}

/* mkdir() decides between processes that start in the same second. */
static bool create_unique(const qt_text *name, qt_text *folder, qt_error *error) {
    for (int attempt = 1;; attempt++) {
        qt_text_clear(folder);
        qt_text_add(folder, qt_text_string(name));
        if (attempt > 1) {
            qt_text_printf(folder, "-%d", attempt);
        }
        if (name->failed || folder->failed) {
            return qt_fail_memory(error);
        }
        if (mkdir(folder->data, 0777) == 0) {
            return true;
        }
        if (errno != EEXIST) {
            return qt_fail(error, QT_FAILED,
                           "%s: cannot create this folder: %s; name another with --out",
                           folder->data, strerror(errno));
        }
    }
}

bool qt_out_create(const qt_options *options, const char *command, qt_text *folder,
                   qt_error *error) {
    if (options->out) {
        size_t length = strlen(options->out);
        while (length > 1 && options->out[length - 1] == '/') {
            length--;
        }
        qt_text_append(folder, options->out, length);
        return (!folder->failed || qt_fail_memory(error)) && qt_folder_create(options->out, error);
    }
    if (!qt_folder_create(RUNS_FOLDER, error)) {
        return qt_fail(error, QT_FAILED, "%s with --out", error->message);
    }
    char stamp[32] = "";
    time_t now = time(NULL);
    struct tm local;
    if (localtime_r(&now, &local)) {
        (void)strftime(stamp, sizeof stamp, "%Y%m%d-%H%M%S", &local);
    }
    qt_text name = {0};
    qt_text_printf(&name, RUNS_FOLDER "/%s-%s-", stamp, command);
    add_stem(&name, options->operand);
    bool ok = create_unique(&name, folder, error);
    qt_text_free(&name);
    return ok;
}

bool qt_out_report(const qt_options *options, const char *folder, qt_error *error) {
    if (options->given[QT_OPTION_NO_REPORT]) {
        return true;
    }
    qt_notes notes = {0};
    bool ok = qt_report_draw(folder, !options->given[QT_OPTION_NO_PLOTS], &notes, error);
    qt_warn(&notes);
    return ok;
}
