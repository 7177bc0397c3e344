#include "cli/progress.h"

#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/figures.h"
#include "base/number.h"
#include "cli/terminal.h"

enum { BAR_CELLS = 20, LONGEST_LINE = 200 };

#define REDRAW_SECONDS 0.1
#define ERASE_TO_END "\033[K"

/* When the first request to stop came, in milliseconds of the monotonic clock; 0 before it. */
static atomic_llong interrupted_at;

/* timeout and mpirun send one request as two signals, so a prompt repeat is no impatience. */
static void on_signal(int number) {
    long long milliseconds = 1 + (long long)(1000 * qt_wall_seconds());
    long long first = 0;
    if (!atomic_compare_exchange_strong(&interrupted_at, &first, milliseconds) &&
        milliseconds - first >= 1000) {
        (void)signal(number, SIG_DFL);
        (void)raise(number);
    }
}

bool qt_interrupted(void) {
    return atomic_load(&interrupted_at) != 0;
}

qt_bar qt_bar_start(const qt_options *options, const char *label) {
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    sigemptyset(&action.sa_mask);
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);

    const char *terminal = getenv("TERM");
    bool can_redraw = isatty(STDERR_FILENO) && !(terminal && strcmp(terminal, "dumb") == 0);
    return (qt_bar){.label = label,
                    .enabled = can_redraw && !options->given[QT_OPTION_QUIET],
                    .started = qt_wall_seconds(),
                    .first = -1};
}

static void draw(const qt_bar *bar, double done, double total, const char *detail) {
    double fraction = total > 0 ? qt_clamp(done / total, 0, 1) : 0;
    char cells[BAR_CELLS + 1] = "";
    for (int k = 0; k < BAR_CELLS; k++) {
        cells[k] = k + 0.5 < fraction * BAR_CELLS ? '#' : '.';
    }
    char left[sizeof(qt_figure) + 16] = "";
    double elapsed = bar->drawn - bar->started;
    if (qt_interrupted()) {
        qt_format(left, sizeof left, "  stopping");
    } else if (elapsed >= 1 && done > bar->first && done < total) {
        qt_format(left, sizeof left, "  %s left",
                  qt_figure_duration(elapsed * (total - done) / (done - bar->first)).text);
    }
    char line[LONGEST_LINE];
    qt_format(line, sizeof line, "%s [%s] %3d%%%s  %s", bar->label, cells, (int)(100 * fraction),
              left, detail ? detail : "");
    /* A line that wrapped could not be drawn over. */
    (void)fprintf(stderr, "\r%.*s" ERASE_TO_END, qt_terminal_width(STDERR_FILENO) - 1, line);
}

bool qt_bar_update(qt_bar *bar, double done, double total, const char *detail) {
    bar->first = bar->first < 0 ? done : bar->first;
    if (bar->enabled && (!bar->visible || qt_wall_seconds() - bar->drawn >= REDRAW_SECONDS)) {
        bar->drawn = qt_wall_seconds();
        bar->visible = true;
        draw(bar, done, total, detail);
    }
    return !qt_interrupted();
}

double qt_bar_finish(qt_bar *bar) {
    if (bar->visible) {
        (void)fputs("\r" ERASE_TO_END, stderr);
        bar->visible = false;
    }
    return qt_wall_seconds() - bar->started;
}

static bool show_events(void *bar, int64_t events, int64_t planned) {
    return qt_bar_update(bar, (double)events, (double)planned,
                         qt_figure_plural(events, "event").text);
}

qt_progress qt_bar_progress(qt_bar *bar) {
    bar->first = 0;
    return (qt_progress){show_events, bar};
}
