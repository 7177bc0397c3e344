#include "report/report.h"

#include <string.h>

#include "report/page/pages.h"

static const struct {
    const char *kind;
    bool (*fill)(qt_page *page, qt_error *error);
} pages[] = {
    {"simulate", qt_simulate_page},       {"optimize", qt_optimize_page},
    {"compare", qt_campaign_page},        {"campaign", qt_campaign_page},
    {"convergence", qt_convergence_page},
};

static bool fill(qt_page *page, qt_error *error) {
    const char *kind = qt_get_text(page->result, "kind");
    if (qt_get(page->result, "points")) {
        return qt_sweep_page(page, error);
    }
    for (size_t p = 0; p < sizeof pages / sizeof *pages; p++) {
        if (strcmp(kind, pages[p].kind) == 0) {
            return pages[p].fill(page, error);
        }
    }
    return qt_fail(error, QT_BAD_INPUT,
                   "%s/result.json: a result of the kind '%s' has no report; read the file itself, "
                   "or " QT_FOLDER_REMEDY,
                   page->folder, qt_label_of(kind, 40).text);
}

bool qt_report_draw(const char *folder, bool plots, qt_notes *notes, qt_error *error) {
    json_t *result = qt_result_load(folder, error);
    if (!result) {
        return false;
    }
    qt_page page = {.folder = folder, .result = result};
    bool ok = fill(&page, error) && qt_page_write(&page, plots, notes, error);
    qt_page_free(&page);
    json_decref(result);
    return ok;
}
