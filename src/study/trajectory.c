#include "study/trajectory.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/number.h"

struct qt_trajectory {
    const qt_model *model;
    qt_text path, line;
    int file;
    off_t size; /* of the whole lines */
};

static bool is_fixed_column(const char *name) {
    static const char *const columns[] = {"iteration", "events", "objective", "gap"};
    for (size_t k = 0; k < sizeof columns / sizeof columns[0]; k++) {
        if (strcmp(name, columns[k]) == 0) {
            return true;
        }
    }
    return false;
}

void qt_trajectory_header(const qt_model *model, qt_text *out) {
    qt_text_add(out, "iteration,events,objective");
    for (int i = 0; i < model->parameter_count; i++) {
        const char *name = model->parameters[i].name;
        qt_text_add(out, is_fixed_column(name) ? ",parameter." : ",");
        qt_text_csv_cell(out, name);
    }
    qt_text_add(out, ",gap\n");
}

void qt_csv_number(qt_text *out, double value) {
    qt_text_printf(out, ",%s", isfinite(value) ? qt_exact_digits(value).text : "");
}

void qt_trajectory_row(const qt_model *model, const qt_iterate *iterate, qt_text *out) {
    qt_text_printf(out, "%" PRId64 ",%" PRId64, iterate->iteration, iterate->events);
    qt_csv_number(out, iterate->objective);
    for (int i = 0; i < model->parameter_count; i++) {
        qt_csv_number(out, iterate->theta[i]);
    }
    qt_csv_number(out, iterate->gap);
    qt_text_add(out, "\n");
}

static bool fail_writing(const qt_trajectory *trajectory, int problem, qt_error *error) {
    return qt_fail(error, QT_FAILED, "%s: cannot write it: %s; check the space and permissions",
                   qt_text_string(&trajectory->path), strerror(problem));
}

static bool write_line(qt_trajectory *self, qt_error *error) {
    int problem = self->line.failed ? ENOMEM : 0;
    for (size_t done = 0; done < self->line.length && !problem;) {
        ssize_t count = write(self->file, self->line.data + done, self->line.length - done);
        done += count > 0 ? (size_t)count : 0;
        problem = count < 0 && errno != EINTR ? errno : 0;
    }
    if (problem) {
        /* Half a row would read as other numbers. */
        return fail_writing(self, ftruncate(self->file, self->size) == 0 ? problem : errno, error);
    }
    self->size += (off_t)self->line.length;
    qt_text_clear(&self->line);
    return true;
}

qt_trajectory *qt_trajectory_create(const qt_model *model, const char *folder, qt_error *error) {
    qt_trajectory *self = malloc(sizeof *self);
    if (!self) {
        (void)qt_fail_memory(error);
        return NULL;
    }
    *self = (qt_trajectory){.model = model, .file = -1};
    qt_text_printf(&self->path, "%s/trajectory.csv", folder);
    qt_trajectory_header(model, &self->line);
    if (!self->path.failed) {
        self->file = open(self->path.data, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    }
    if (self->file >= 0 ? write_line(self, error) : fail_writing(self, errno, error)) {
        return self;
    }
    qt_trajectory_close(self, NULL);
    return NULL;
}

bool qt_trajectory_add(qt_trajectory *trajectory, const qt_iterate *iterate, qt_error *error) {
    qt_trajectory_row(trajectory->model, iterate, &trajectory->line);
    return write_line(trajectory, error);
}

bool qt_trajectory_close(qt_trajectory *trajectory, qt_error *error) {
    if (!trajectory) {
        return true;
    }
    bool ok = trajectory->file < 0 || close(trajectory->file) == 0 ||
              fail_writing(trajectory, errno, error);
    qt_text_free(&trajectory->path);
    qt_text_free(&trajectory->line);
    free(trajectory);
    return ok;
}
