#include "cli/campaign_print.h"

#include <inttypes.h>

#include "base/number.h"
#include "cli/table.h"
#include "cli/terminal.h"
#include "report/best_points.h"

static const qt_stage *answers_of(const qt_standing *standing) {
    return &standing->stages[QT_LAST_CHECKPOINT];
}

static const char *label_of(const qt_campaign *campaign, const qt_standing *standing) {
    return campaign->methods[standing->method].label;
}

void qt_print_plan(const qt_campaign *campaign) {
    int problems = qt_schedule_problem_count(campaign);
    qt_say_field(campaign->comparison ? "Model" : "Campaign", "%s", campaign->path);
    qt_say_field("Plan", "%s%s%s, %s each; seed %" PRIu64,
                 qt_figure_plural(campaign->method_count, "method").text,
                 problems > 1 ? " on " : "",
                 problems > 1 ? qt_figure_plural(problems, "problem").text : "",
                 qt_figure_plural(campaign->runs, "run").text, campaign->settings.seed);
}

static void print_leaders(const qt_campaign *campaign, const qt_summary *summary) {
    int count = qt_schedule_problem_count(campaign);
    qt_table table = {.columns = "llr"};
    qt_table_header(&table, "Problem|Best method|Objective");
    for (int i = 0; i < count && i < QT_SUMMARY_LEADERS; i++) {
        const qt_standing *best = &summary->leaders[i];
        qt_problem problem = qt_schedule_problem(campaign, i);
        qt_text name = {0};
        qt_problem_name(campaign, &problem, &name);
        qt_table_text(&table, qt_text_string(&name));
        qt_table_text(&table, answers_of(best)->feasible > 0 ? label_of(campaign, best)
                                                             : "no feasible answer");

        qt_table_figure(&table, qt_figure_estimate(answers_of(best)->objective));
        qt_text_free(&name);
    }
    qt_table_print(&table);
    if (count > QT_SUMMARY_LEADERS) {
        qt_say("... and %d more in summary.csv", count - QT_SUMMARY_LEADERS);
    }
}

static qt_figure in_percent(qt_estimate fraction) {
    return qt_figure_estimate((qt_estimate){100 * fraction.mean, 100 * fraction.std_error,
                                            100 * fraction.low, 100 * fraction.high});
}

static bool is_near_previous(const qt_standing *standing) {
    return standing->significant && !standing->significant_to_previous &&
           answers_of(standing)->feasible > 0;
}

static const char *significance(const qt_standing *standing, int place) {
    return place == 0                   ? ""
           : is_near_previous(standing) ? "yes ~"
           : standing->significant      ? "yes"
                                        : "no";
}

static void add_standing(qt_table *table, const qt_campaign *campaign, const qt_summary *summary,
                         int place) {
    const qt_standing *standing = &summary->standings[place];
    const qt_stage *answers = answers_of(standing);
    bool pooled = qt_schedule_problem_count(campaign) > 1;
    qt_figure feasible = {""};
    if (summary->infeasible + summary->failed > 0) {
        qt_format(feasible.text, sizeof feasible.text, "%d/%d", answers->feasible, standing->runs);
    }
    qt_figure solved = {""};
    if (campaign->method_count > 1) { /* a lone method is its own yardstick */
        qt_format(solved.text, sizeof solved.text, "%.0f%%", 100 * answers->solved);
    }
    qt_table_figure(table, qt_figure_count(place + 1));
    qt_table_text(table, label_of(campaign, standing));
    qt_table_figure(table,
                    pooled ? in_percent(answers->gap) : qt_figure_estimate(answers->objective));
    qt_table_figure(table, place == 0 ? (qt_figure){""}
                           : pooled   ? in_percent(standing->difference)
                                      : qt_figure_estimate(standing->difference));
    qt_table_text(table, significance(standing, place));
    qt_table_figure(table, feasible);
    qt_table_figure(table, solved);
    qt_table_figure(table, qt_figure_count(standing->events));
    qt_table_figure(table, qt_figure_duration(standing->cpu_seconds));
}

static void print_verdict(const qt_campaign *campaign, const qt_standing *standings) {
    qt_text rivals = {0};
    bool near_previous = false;
    for (int place = 1; place < campaign->method_count; place++) {
        const qt_standing *standing = &standings[place];
        near_previous |= is_near_previous(standing);
        if (!standing->significant) {
            qt_text_printf(&rivals, "%s'%s'", rivals.length ? ", " : "",
                           label_of(campaign, standing));
        }
    }
    const char *best = label_of(campaign, &standings[0]);
    if (standings[0].runs == 1) {
        qt_say_field("Verdict", "'%s' is ahead, but one run cannot show that to be significant",
                     best);
    } else if (rivals.length > 0) {
        qt_say_field("Verdict", "'%s' is ahead, but its lead is not significant over %s", best,
                     qt_text_string(&rivals));
    } else {
        qt_say_field("Verdict", "'%s' is significantly better than every other method", best);
    }
    qt_say_field("Intervals", "95%% confidence, from fresh random numbers that all methods share");
    if (near_previous) {
        qt_say_field("~", "significantly behind the best, but not behind the row above");
    }
    qt_say_field("Solved", "runs that ended within %g%% of the best answer on the same numbers",
                 100 * campaign->tolerance);
    qt_text_free(&rivals);
}

static void print_best_points(const json_t *result) {
    const json_t *points = qt_get(result, "best_points");
    for (size_t k = 0; k < json_array_size(points) && k < QT_SUMMARY_LEADERS; k++) {
        qt_text line = {0};
        qt_tell_best_point(result, json_array_get(points, k), &line);
        qt_say_field(k == 0 ? "Best point" : "", "%s", qt_text_string(&line));
        qt_text_free(&line);
    }
}

void qt_print_summary(const qt_campaign *campaign, const qt_summary *summary) {
    bool pooled = qt_schedule_problem_count(campaign) > 1;
    qt_print_plan(campaign);
    if (pooled) {
        print_leaders(campaign, summary);
    }
    if (summary->ok == 0 || (pooled && campaign->method_count == 1)) {
        qt_say_blank();
        print_best_points(summary->result);
        return;
    }
    qt_table table = {.columns = "rlrrlrrrr"};
    qt_table_header(&table, pooled ? "#|Method|Gap (%)|Behind (%)" : "#|Method|Objective|Behind");
    qt_table_header(&table, "Significant|Feasible|Solved|Events|CPU");
    for (int place = 0; place < campaign->method_count; place++) {
        add_standing(&table, campaign, summary, place);
    }
    qt_table_print(&table);
    qt_say_blank();
    if (campaign->method_count > 1) {
        print_verdict(campaign, summary->standings);
    }
    print_best_points(summary->result);
}

void qt_print_effort(int done, int found, double seconds) {
    qt_say_field("Effort", "%s in %s%s%s", qt_figure_plural(done, "run").text,
                 qt_figure_duration(seconds).text, found > 0 ? "; already stored: " : "",
                 found > 0 ? qt_figure_plural(found, "run").text : "");
}

void qt_print_files(const char *folder, bool has_report) {
    qt_say_field("Files", "%s/", folder);
    qt_say_field("", "%soptimum.csv (the best parameters), summary.csv, runs.csv and more",
                 has_report ? "report.html, " : "");
}
