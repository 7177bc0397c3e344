#include "base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool read_all(int file, qt_where where, size_t limit, qt_text *contents, qt_error *error) {
    struct stat status;
    if (fstat(file, &status) != 0 || !S_ISREG(status.st_mode)) {
        return qt_fail_at(error, QT_BAD_INPUT, where,
                          "this is a folder or a device, not a file; name a regular file");
    }
    qt_text_add(contents, "");
    for (size_t total = 0; total <= limit && (size_t)status.st_size <= limit;) {
        char buffer[16384];
        ssize_t count = read(file, buffer, sizeof buffer);
        if (count == 0) {
            return !contents->failed || qt_fail_memory(error);
        }
        if (count < 0 && errno != EINTR) {
            return qt_fail_at(error, QT_BAD_INPUT, where, "cannot read it: %s", strerror(errno));
        }
        if (count > 0) {
            qt_text_append(contents, buffer, (size_t)count);
            total += (size_t)count;
        }
    }
    return qt_fail_at(error, QT_BAD_INPUT, where,
                      "the file is over the limit of %.4g MB; check that it is the one you meant",
                      (double)limit / (1U << 20U));
}

bool qt_file_read(const char *path, size_t limit, qt_text *contents, qt_error *error) {
    qt_where where = {.file = path};
    int file = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC); /* a pipe would block here */
    if (file < 0) {
        return qt_fail_at(error, QT_BAD_INPUT, where, "cannot open it: %s; check the path",
                          strerror(errno));
    }
    bool ok = read_all(file, where, limit, contents, error);
    close(file);
    return ok;
}

/* Returns 0 or an errno value. */
static int write_all(const char *path, const qt_text *contents, bool durable) {
    int file = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC, 0666);
    if (file < 0) {
        return errno;
    }
    int problem = 0;
    for (size_t done = 0; done < contents->length && !problem;) {
        ssize_t count = write(file, contents->data + done, contents->length - done);
        done += count > 0 ? (size_t)count : 0;
        problem = count < 0 && errno != EINTR ? errno : 0;
    }
    if (!problem && durable && fsync(file) != 0) {
        problem = errno;
    }
    return close(file) != 0 && !problem ? errno : problem;
}

/* Makes a rename last. Some file systems cannot, which is no reason to fail. */
static void sync_folder(const char *folder) {
    int file = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (file >= 0) {
        fsync(file);
        close(file);
    }
}

bool qt_file_write(const char *folder, const char *name, const qt_text *contents, bool durable,
                   qt_error *error) {
    qt_text path = {0};
    qt_text temporary = {0};
    qt_text_printf(&path, "%s/%s", folder, name);
    qt_text_printf(&temporary, "%s/%s.part", folder, name);
    int problem = ENOMEM;
    if (!path.failed && !temporary.failed && !contents->failed) {
        problem = write_all(temporary.data, contents, durable);
        if (!problem && rename(temporary.data, path.data) != 0) {
            problem = errno;
        }
        if (problem) {
            unlink(temporary.data);
        } else if (durable) {
            sync_folder(folder);
        }
    }
    qt_text_free(&path);
    qt_text_free(&temporary);
    return !problem ||
           qt_fail(error, QT_FAILED, "%s/%s: cannot write it: %s; check the space and permissions",
                   folder, name, strerror(problem));
}

bool qt_folder_create(const char *path, qt_error *error) {
    qt_text part = {0};
    int problem = 0;
    for (const char *at = path; *at; at++) {
        qt_text_append(&part, at, 1);
        if (!part.failed && (at[1] == '/' || at[1] == '\0')) {
            problem = mkdir(part.data, 0777) == 0 || errno == EEXIST ? 0 : errno;
        }
    }
    qt_text_free(&part);
    struct stat status;
    if (stat(path, &status) == 0 && S_ISDIR(status.st_mode)) {
        return true;
    }
    return qt_fail(error, QT_FAILED, "%s: cannot create this folder: %s; choose another place",
                   path, strerror(problem ? problem : ENOTDIR));
}
