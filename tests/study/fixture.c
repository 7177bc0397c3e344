#include "fixture.h"

#include <math.h>
#include <string.h>
#include <unistd.h>

#include "base/file.h"
#include "base/number.h"

const char two_servers[] =
    "constants = { load = 2; };\n"
    "sources = { clients = { rate = \"load\"; tune_routes = [ \"fast\", \"slow\" ]; }; };\n"
    "nodes = { fast = { service = \"exponential(rate = 4)\"; };\n"
    "          slow = { service = \"exponential(rate = 2.5)\"; }; };\n"
    "minimize = \"system_time\";\n";

double two_servers_time(double load, double fast_share) {
    double slow_share = 1 - fast_share;
    return fast_share / (4 - load * fast_share) + slow_share / (2.5 - load * slow_share);
}

qt_text get_file(const char *folder, const char *name) {
    qt_error error;
    qt_text contents = {0};
    assert_ok(qt_file_read(scratch_join(folder, name).text, 1U << 30U, &contents, &error), error);
    return contents;
}

bool has_file(const char *folder, const char *name) {
    return access(scratch_join(folder, name).text, F_OK) == 0;
}

scratch_path put_plan(const char *folder, const char *keys) {
    qt_text text = {0};
    qt_text_printf(&text, "campaign = {\n%s\n};\n", keys);
    write_text(folder, "plan.cfg", text.data);
    qt_text_free(&text);
    if (!has_file(folder, "two.cfg")) {
        write_text(folder, "two.cfg", two_servers);
    }
    return scratch_join(folder, "plan.cfg");
}

qt_campaign *load_plan(const char *folder, const char *keys, qt_error *error) {
    scratch_path path = keys ? put_plan(folder, keys) : scratch_join(folder, "campaign.cfg");
    qt_campaign *campaign = qt_campaign_read(path.text, error);
    if (campaign && !qt_schedule_check(campaign, error)) {
        qt_campaign_free(campaign);
        return NULL;
    }
    return campaign;
}

bool run_plan(const char *folder, const char *keys, const char *out, int workers,
              qt_watcher watcher, qt_error *error) {
    qt_campaign *campaign = load_plan(folder, keys, error);
    assert_ok(campaign, *error);
    qt_study *study = qt_study_open(campaign, scratch_join(folder, out).text, watcher, error);
    qt_summary summary = {0};
    if (study) {
        qt_study_work(study, workers, 1);
    }
    bool ok = study && qt_study_conclude(study, &summary, error);
    qt_summary_free(&summary);
    qt_study_close(study);
    qt_campaign_free(campaign);
    return ok;
}

void complete_plan(const char *folder, const char *keys, const char *out) {
    qt_error error;
    assert_ok(run_plan(folder, keys, out, 1, (qt_watcher){0}, &error), error);
}

void assert_same_tables(const char *folder, const char *a, const char *b) {
    static const char *const names[] = {"runs.csv",   "summary.csv", "parameters.csv",
                                        "solved.csv", "optimum.csv", "progress.csv"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        qt_text left = get_file(scratch_join(folder, a).text, names[i]);
        qt_text right = get_file(scratch_join(folder, b).text, names[i]);
        assert_true(row_count(&left) > 0);
        assert_string_equal(left.data, right.data);
        qt_text_free(&left);
        qt_text_free(&right);
    }
}

/* Reads the cell at `*at`, and returns the character that ended it. */
static char read_cell(const char **at, scratch_path *value) {
    size_t length = 0;
    bool quoted = false;
    for (; **at && (quoted || !strchr(",\n", **at)); ++*at) {
        if (**at == '"' && !(quoted && (*at)[1] == '"')) {
            quoted = !quoted;
        } else if (length + 1 < sizeof value->text) {
            *at += **at == '"';
            value->text[length++] = **at;
        }
    }
    value->text[length] = '\0';
    char end = **at;
    *at += end != '\0';
    return end;
}

scratch_path cell(const qt_text *csv, int row, const char *column) {
    const char *at = qt_text_string(csv);
    scratch_path value;
    int wanted = -1;
    for (int line = -1, index = 0; *at;) {
        char end = read_cell(&at, &value);
        if (line == -1 && strcmp(value.text, column) == 0) {
            assert_int_equal(wanted, -1);
            wanted = index;
        } else if (line == row && index == wanted) {
            return value;
        }
        line += end == '\n';
        index = end == '\n' ? 0 : index + 1;
    }
    check_abort(column, __FILE__, __LINE__);
}

double number(const qt_text *csv, int row, const char *column) {
    scratch_path value = cell(csv, row, column);
    return value.text[0] ? qt_strtod(value.text, NULL) : NAN;
}

int row_count(const qt_text *csv) {
    int count = -1;
    scratch_path value;
    for (const char *at = qt_text_string(csv); *at;) {
        count += read_cell(&at, &value) == '\n';
    }
    return count;
}

static bool stop_at_once(void *context, int stored, int total) {
    (void)context, (void)stored, (void)total;
    return false;
}

void stall_at_ninth_run(const char *folder, const char *keys, const char *out) {
    qt_error error;
    assert_false(run_plan(folder, keys, out, 1, (qt_watcher){stop_at_once, NULL}, &error));
    shell_expect(0, folder, "mkdir -p %s/runs/000 && mkfifo %s/" STALL, out, out);
}
