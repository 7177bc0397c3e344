#include "sim/customers/ledger.h"

#include "sim/customers/state.h"

static bool is_watching(const qt_probe *probe) {
    return probe->bins || probe->rungs || probe->measure.aspect > QT_PERCENTILE ||
           probe->measure.criterion == QT_SERVICE_LEVEL;
}

/* Counts the probes of each row or, once they have room, lists them. */
static void attach_probes(const qt_ledger *ledger) {
    const qt_model *model = ledger->model;
    for (int p = 0; p < ledger->agenda->measure_count + ledger->agenda->time_count; p++) {
        qt_measure measure = ledger->probes[p].measure;
        for (int c = 0; is_watching(&ledger->probes[p]) && c < model->class_count; c++) {
            qt_row *row = &qt_rows_of(ledger, measure.node)[measure.period * ledger->row_count + c];
            if (qt_covers(model, measure.node, measure.of_class, c) && row->probes) {
                qt_row *whole = &qt_rows_of(ledger, measure.node)[c];
                row->probes[row->probe_count] = &ledger->probes[p];
                *(measure.criterion == QT_SERVICE_LEVEL ? &whole->watches_starts
                                                        : &whole->watches_ends) = true;
            }
            row->probe_count += qt_covers(model, measure.node, measure.of_class, c);
        }
    }
}

static qt_row *end_of_rows(const qt_ledger *ledger) {
    return ledger->rows + (size_t)ledger->row_count * (size_t)(1 + ledger->model->horizon.periods);
}

void qt_ledger_create(qt_ledger *ledger, const qt_model *model, const qt_agenda *agenda,
                      qt_arena *arena) {
    int rows = (qt_place_count(model) + 1) * model->class_count;
    int periods = model->horizon.periods;
    *ledger = (qt_ledger){
        model,
        agenda,
        qt_new(arena, qt_row, rows * (1 + periods)),
        rows,
        model->horizon.kind == QT_TIME ? qt_new(arena, qt_reading, rows * (2 + periods)) : NULL,
        qt_new(arena, qt_probe, agenda->measure_count + agenda->time_count)};
    for (int k = 0; k < agenda->measure_count && !arena->failed; k++) {
        ledger->probes[k].measure = agenda->measures[k];
        if (agenda->ladders && agenda->measures[k].aspect == QT_PERCENTILE) {
            ledger->probes[k].ladder = &agenda->ladders[k];
            ledger->probes[k].rungs = qt_new(arena, double, QT_RUNGS);
        }
    }
    for (int k = 0; k < agenda->time_count && !arena->failed; k++) {
        ledger->probes[agenda->measure_count + k] = (qt_probe){
            agenda->times[k], .bins = qt_new(arena, double, qt_histogram_size(&agenda->binning)),
            .touched = qt_new(arena, int32_t, agenda->binning.count + 1)};
    }
    if (arena->failed) {
        return;
    }
    attach_probes(ledger);
    for (qt_row *row = ledger->rows; row < end_of_rows(ledger); row++) {
        row->watches_ends = periods > 0;
        row->probes = row->probe_count > 0 ? qt_new(arena, qt_probe *, row->probe_count) : NULL;
        row->probe_count = 0;
    }
    attach_probes(ledger);
}

/* `kept` is 1 if the run goes on, and otherwise 0. */
static void clear_row(qt_row *row, double kept, double now) {
    row->past.served = kept * (row->past.served + row->served);
    row->past.time = kept * (row->past.time + row->time);
    row->past.wait = kept * (row->past.wait + row->wait);
    row->past.work = kept * (row->past.work + row->busy.area + row->busy.count * now);
    row->present = (qt_level){0, kept * row->present.count};
    row->waiting = (qt_level){0, kept * row->waiting.count};
    row->busy = (qt_level){0, kept * row->busy.count};
    row->blocked = (qt_level){0, kept * row->blocked.count};
    row->down = (qt_level){0, kept * row->down.count};
    row->arrivals = row->served = row->time = row->wait = 0;
    row->lost = row->abandoned = row->forfeited = 0;
}

void qt_ledger_clear(qt_ledger *ledger, bool goes_on, double now) {
    for (qt_row *row = ledger->rows; row < end_of_rows(ledger); row++) {
        clear_row(row, goes_on, now);
    }
    for (int p = 0; p < ledger->agenda->measure_count + ledger->agenda->time_count; p++) {
        qt_probe *probe = &ledger->probes[p];
        probe->hits = probe->tries = 0;
        if (probe->rungs) {
            memset(probe->rungs, 0, QT_RUNGS * sizeof(double));
        }
        while (probe->touched_count > 0) {
            memset(&probe->bins[probe->touched[--probe->touched_count] * QT_BIN_SUMS], 0,
                   QT_BIN_SUMS * sizeof(double));
        }
    }
}

/* The row's twin for the customers who arrived at that moment; NULL if there are no periods. */
static qt_row *twin_of(const qt_ledger *ledger, qt_row *row, double arrived) {
    const qt_horizon *horizon = &ledger->model->horizon;
    return horizon->periods > 0
               ? row + ledger->row_count *
                           qt_period_at(horizon, arrived + qt_rounding(ledger, arrived))
               : NULL;
}

static void probe_start(const qt_ledger *ledger, const qt_row *row, double now, double wait) {
    for (int p = 0; p < row->probe_count; p++) {
        qt_probe *probe = row->probes[p];
        if (probe->measure.criterion == QT_SERVICE_LEVEL) {
            probe->tries++;
            probe->hits += qt_is_hit(ledger, now, probe->measure, wait);
        }
    }
}

static void probe_end(const qt_ledger *ledger, const qt_row *row, double now, double time,
                      double wait) {
    double slack = qt_rounding(ledger, now);
    for (int p = 0; p < row->probe_count; p++) {
        qt_probe *probe = row->probes[p];
        double value = probe->measure.criterion == QT_WAITING_TIME ? wait : time;
        if (probe->bins) {
            double position = 0;
            int bin = qt_bin_of(&ledger->agenda->binning, value > slack ? value : 0, &position);
            probe->touched[probe->touched_count] = bin;
            probe->touched_count += qt_time_bits(probe->bins[bin * QT_BIN_SUMS]) == 0;
            qt_bin_add(&probe->bins[bin * QT_BIN_SUMS], position);
        } else if (probe->rungs) {
            probe->tries++;
            qt_ladder_add(probe->ladder, value, probe->rungs);
        } else if (probe->measure.aspect != QT_MEAN) {
            probe->tries++;
            probe->hits += qt_is_hit(ledger, now, probe->measure, value);
        }
    }
}

void qt_ledger_watch_start(const qt_ledger *ledger, qt_row *row, double now, double arrived,
                           double wait) {
    const qt_row *twin = twin_of(ledger, row, arrived);
    probe_start(ledger, row, now, wait);
    if (twin) {
        probe_start(ledger, twin, now, wait);
    }
}

void qt_ledger_watch_end(const qt_ledger *ledger, qt_row *row, double now, double arrived,
                         double time, double wait) {
    qt_row *twin = twin_of(ledger, row, arrived);
    probe_end(ledger, row, now, time, wait);
    if (twin) {
        twin->served++;
        twin->time += time;
        twin->wait += wait;
        probe_end(ledger, twin, now, time, wait);
    }
}

void qt_row_fail(const qt_ledger *ledger, qt_row *row, qt_fate fate, double arrived, double time) {
    qt_row *rows[] = {row, twin_of(ledger, row, arrived)};
    for (int k = 0; k < 2 && rows[k]; k++) {
        rows[k]->lost += fate == QT_LOST;
        rows[k]->abandoned += fate == QT_ABANDONED;
        rows[k]->forfeited += time;
    }
}

static double integral(qt_level level, double now) {
    double area = level.area + level.count * now;
    return area > 0 || level.count > 0 ? area : 0;
}

qt_reading *qt_ledger_read(qt_ledger *ledger, int period, double now) {
    qt_reading *readings = &ledger->readings[period * ledger->row_count];
    for (int r = 0; r < ledger->row_count; r++) {
        const qt_row *row = &ledger->rows[r];
        readings[r] = (qt_reading){integral(row->present, now), integral(row->waiting, now),
                                   integral(row->busy, now),    integral(row->blocked, now),
                                   integral(row->down, now),    row->served};
    }
    return readings;
}

/* Of the customers who arrived in a period, or of all for 0. */
static qt_balance balance_of(const qt_customers *sim, int place, int of_class, int period) {
    qt_balance sum = {.span = sim->now};
    int first = of_class == QT_ALL_CLASSES ? 0 : of_class - 1;
    int end = of_class == QT_ALL_CLASSES ? sim->model->class_count : of_class;
    for (int c = first; c < end; c++) {
        const qt_row *row = &qt_rows_of(&sim->ledger, place)[period * sim->ledger.row_count + c];
        if (qt_covers(sim->model, place, of_class, c)) {
            sum.arrivals += row->arrivals;
            sum.served += row->served;
            sum.lost += row->lost;
            sum.abandoned += row->abandoned;
            sum.forfeited += row->forfeited;
            sum.time += row->time;
            sum.wait += row->wait;
            sum.area += integral(row->present, sim->now);
            sum.queue += integral(row->waiting, sim->now);
            sum.busy += integral(row->busy, sim->now);
            sum.blocked += integral(row->blocked, sim->now);
            sum.down += integral(row->down, sim->now);
            sum.present += row->present.count;
            sum.waiting += row->waiting.count;
        }
    }
    return sum;
}

qt_balance qt_customers_balance(const qt_customers *sim, int place, int of_class) {
    return balance_of(sim, place, of_class, 0);
}

/* What happened between the start and the end of a measure's period, or of the horizon. */
static qt_balance balance_by_clock(const qt_ledger *ledger, qt_measure measure) {
    const qt_model *model = ledger->model;
    const qt_horizon *horizon = &model->horizon;
    int last = measure.period > 0 ? measure.period : horizon->periods > 0 ? horizon->periods : 1;
    const qt_reading *after = &ledger->readings[last * ledger->row_count];
    const qt_reading *before = measure.period > 0 ? after - ledger->row_count : ledger->readings;
    qt_balance sum = {.span = measure.period > 0 ? horizon->period : horizon->length};
    for (int c = 0, r = (measure.node + 1) * model->class_count; c < model->class_count; c++, r++) {
        if (qt_covers(model, measure.node, measure.of_class, c)) {
            sum.area += after[r].area - before[r].area;
            sum.queue += after[r].queue - before[r].queue;
            sum.busy += after[r].busy - before[r].busy;
            sum.blocked += after[r].blocked - before[r].blocked;
            sum.down += after[r].down - before[r].down;
            sum.served += after[r].served - before[r].served;
        }
    }
    return sum;
}

/* As in the paper, a horizon of completions counts the time of those customers alone. */
static double numerator_of(const qt_model *model, qt_measure measure, const qt_balance *sum) {
    bool completions = model->horizon.kind == QT_COMPLETIONS;
    switch (measure.criterion) {
    case QT_SYSTEM_TIME:
        return sum->time;
    case QT_WAITING_TIME:
        return sum->wait;
    case QT_THROUGHPUT:
        return sum->served;
    case QT_CUSTOMERS:
        return completions ? sum->time : sum->area;
    case QT_QUEUE_LENGTH:
        return completions ? sum->wait : sum->queue;
    case QT_LOSS:
        return sum->lost;
    case QT_ABANDONMENT:
        return sum->abandoned;
    case QT_UTILIZATION:
        return (measure.node >= qt_first_region(model) ? sum->area : sum->busy) /
               qt_place_servers(model, measure.node, measure.period);
    default:
        return (measure.criterion == QT_BLOCKING ? sum->blocked : sum->down) /
               qt_place_servers(model, measure.node, measure.period);
    }
}

void qt_customers_ratio(const qt_customers *sim, int k, double *numerator, double *denominator) {
    const qt_probe *probe = &sim->ledger.probes[k];
    qt_measure measure = probe->measure;
    if (measure.aspect != QT_MEAN || measure.criterion == QT_SERVICE_LEVEL) {
        *numerator = probe->hits;
        *denominator = probe->tries;
        return;
    }
    qt_balance sum = sim->ledger.readings && !qt_measure_is_per_customer(measure)
                         ? balance_by_clock(&sim->ledger, measure)
                         : balance_of(sim, measure.node, measure.of_class, measure.period);
    *numerator = numerator_of(sim->model, measure, &sum);
    *denominator = qt_measure_is_share(measure)          ? sum.served + sum.lost + sum.abandoned
                   : qt_measure_is_per_customer(measure) ? sum.served
                                                         : sum.span;
}

void qt_customers_terms(const qt_customers *sim, int k, double *terms) {
    const qt_probe *probe = &sim->ledger.probes[k];
    qt_customers_ratio(sim, k, &terms[0], &terms[qt_term_count(probe->measure) - 1]);
    if (probe->rungs) {
        qt_ladder_count(probe->rungs, terms);
    }
}

void qt_customers_add_histograms(const qt_customers *sim, double *sums) {
    const qt_agenda *agenda = sim->ledger.agenda;
    for (int k = 0; k < agenda->time_count; k++, sums += qt_histogram_size(&agenda->binning)) {
        const qt_probe *probe = &sim->ledger.probes[agenda->measure_count + k];
        for (int t = 0; t < probe->touched_count; t++) {
            for (int i = probe->touched[t] * QT_BIN_SUMS, end = i + QT_BIN_SUMS; i < end; i++) {
                sums[i] += probe->bins[i];
            }
        }
    }
}
