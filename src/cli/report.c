#include "report/report.h"

#include <string.h>

#include "cli/command.h"
#include "cli/terminal.h"

static bool run(const qt_options *options, json_t **result, qt_error *error) {
    const char *folder = options->operand;
    qt_notes notes = {0};
    bool ok = qt_report_draw(folder, !options->given[QT_OPTION_NO_PLOTS], &notes, error);
    qt_warn(&notes);
    if (!ok) {
        return false;
    }
    qt_text page = {0};
    qt_text_printf(&page, "%s%sreport.html", folder, folder[strlen(folder) - 1] == '/' ? "" : "/");
    if (options->given[QT_OPTION_JSON]) {
        *result = qt_json_result("report");
        qt_json_put(result, "report", page.failed ? NULL : qt_json_string(page.data));
        qt_json_put(result, "warnings", qt_json_notes(&notes));
    } else {
        qt_say("Wrote %s", qt_text_string(&page));
    }
    qt_text_free(&page);
    return true;
}

static const qt_option_use options[] = {{QT_OPTION_NO_PLOTS, NULL}, {0}};

const qt_command qt_report_command = {
    .name = "report",
    .operand = "DIR",
    .summary = "draw the report of a result folder again",
    .description =
        "Draws report.html and its plots from the files that simulate, optimize, "
        "compare, convergence or campaign left in DIR. Nothing is simulated. The plots need "
        "gnuplot, and the network's picture needs Graphviz.",
    .example = "results/runs/20250101-120000-optimize-two_servers",
    .options = options,
    .run = run,
};
