#include "optimize/descent/history.h"

#include <string.h>

qt_history qt_history_create(size_t width, double window, qt_arena *arena) {
    qt_history history = {.width = width, .window = window};
    for (int k = 0; k < QT_SEGMENTS; k++) {
        history.sums[k] = qt_new(arena, double, width);
    }
    return history;
}

static void remove_segment(qt_history *history, int at) {
    double *spare = history->sums[at];
    history->count--;
    for (int k = at; k < history->count; k++) {
        history->weights[k] = history->weights[k + 1];
        history->sums[k] = history->sums[k + 1];
    }
    history->sums[history->count] = spare;
}

static void merge_lightest_pair(qt_history *history) {
    const double *weights = history->weights;
    int at = 0;
    for (int k = 1; k + 1 < history->count; k++) {
        at = weights[k] + weights[k + 1] < weights[at] + weights[at + 1] ? k : at;
    }
    history->weights[at] += weights[at + 1];
    for (size_t i = 0; i < history->width; i++) {
        history->sums[at][i] += history->sums[at + 1][i];
    }
    remove_segment(history, at + 1);
}

double qt_history_weight(const qt_history *history) {
    double kept = 0;
    for (int k = 0; k < history->count; k++) {
        kept += history->weights[k];
    }
    return kept;
}

void qt_history_add(qt_history *history, double weight, const double *record) {
    if (history->count == QT_SEGMENTS) {
        merge_lightest_pair(history);
    }
    history->total += weight;
    history->weights[history->count] = weight;
    for (size_t i = 0; i < history->width; i++) {
        history->sums[history->count][i] = weight * record[i];
    }
    history->count++;
    while (history->count > 1 && qt_history_weight(history) - history->weights[0] / 2 >
                                     history->window * history->total) {
        remove_segment(history, 0);
    }
}

void qt_history_forget(qt_history *history, double part) {
    double left = (1 - part) * qt_history_weight(history);
    while (history->count > 0 && qt_history_weight(history) - history->weights[0] / 2 > left) {
        remove_segment(history, 0);
    }
    history->total = qt_history_weight(history) / history->window;
}

double qt_history_mean(const qt_history *history, int left_out, int parts, double *mean) {
    double kept = qt_history_weight(history);
    double before = 0;
    double used = 0;
    memset(mean, 0, history->width * sizeof(double));
    for (int k = 0; k < history->count; k++) {
        double middle = (before + history->weights[k] / 2) / kept;
        before += history->weights[k];
        if (parts == 0 || (int)(middle * parts) != left_out) {
            used += history->weights[k];
            for (size_t i = 0; i < history->width; i++) {
                mean[i] += history->sums[k][i];
            }
        }
    }
    for (size_t i = 0; i < history->width && used > 0; i++) {
        mean[i] /= used;
    }
    return 1 - used / kept;
}
