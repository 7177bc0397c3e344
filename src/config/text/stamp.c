#include "config/text/stamp.h"

#include "config/text/scan.h"

enum { LEAP_YEAR = 2000, LONGEST_STAMP = 80 };

static const char *const months[] = {"january",   "february", "march",    "april",
                                     "may",       "june",     "july",     "august",
                                     "september", "october",  "november", "december"};
static const char *const weekdays[] = {"monday", "tuesday",  "wednesday", "thursday",
                                       "friday", "saturday", "sunday"};

/* A name of the list, or its first three letters or more. Returns its place from 1, or 0. */
static int take_name(qt_scan *scan, const char *const *names, int count) {
    int length = 0;
    while (qt_is_letter(qt_scan_peek(scan, length))) {
        length++;
    }
    for (int k = 0; k < count && length >= 3; k++) {
        int same = 0;
        while (same < length && qt_lower(scan->at[same]) == names[k][same]) {
            same++;
        }
        if (same == length) {
            scan->at += length;
            return k + 1;
        }
    }
    return 0;
}

static int64_t leap_days_through(int64_t year) {
    return year / 4 - year / 100 + year / 400;
}

static void set_date(qt_stamp *stamp, int order, int64_t year, int64_t month, int64_t day) {
    static const int before[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};
    year += year >= 100 ? 0 : year >= 69 ? 1900 : 2000; /* as POSIX has it */
    int64_t leap = leap_days_through(year) - leap_days_through(year - 1);
    stamp->valid[order] = month >= 1 && month <= 12 && day >= 1 &&
                          day <= before[month] - before[month - 1] + (month == 2) * leap;
    if (stamp->valid[order]) {
        stamp->days[order] = 365 * (year - 1970) + leap_days_through(year - 1) -
                             leap_days_through(1969) + before[month - 1] + (month > 2) * leap +
                             day - 1;
    }
}

static void set_sure_date(qt_stamp *stamp, int64_t year, int64_t month, int64_t day) {
    set_date(stamp, 0, year, month, day);
    for (int order = 1; order < QT_DATE_ORDERS; order++) {
        stamp->valid[order] = stamp->valid[0];
        stamp->days[order] = stamp->days[0];
    }
}

/* Two digits before a colon are an hour. */
static bool take_year(qt_scan *scan, int64_t *year) {
    qt_scan trial = *scan;
    qt_scan_skip(&trial, " ,./-");
    int digits = qt_scan_digits(&trial, 5, year);
    bool found = digits == 4 || (digits == 2 && qt_scan_peek(&trial, 0) != ':');
    *scan = found ? trial : *scan;
    *year = found ? *year : LEAP_YEAR;
    return found;
}

static void skip_ordinal(qt_scan *scan) {
    (void)(qt_scan_word(scan, "st") || qt_scan_word(scan, "nd") || qt_scan_word(scan, "rd") ||
           qt_scan_word(scan, "th"));
}

/* Three numbers, of which the first, with `digits` digits, has been taken. */
static bool take_numeric_date(qt_scan *scan, int64_t first, int digits, qt_stamp *stamp) {
    char mark = qt_scan_peek(scan, 0);
    int64_t second = 0;
    int64_t third = 0;
    if ((mark != '-' && mark != '/' && mark != '.') || !qt_scan_take(scan, mark)) {
        return false;
    }
    qt_scan_skip(scan, " ");
    if (qt_scan_digits(scan, 2, &second) == 0 || !qt_scan_take(scan, mark)) {
        return false;
    }
    qt_scan_skip(scan, " ");
    int last_digits = qt_scan_digits(scan, digits == 4 ? 2 : 4, &third);
    if (digits == 4) {
        set_sure_date(stamp, first, second, third);
    } else if (digits <= 2 && (last_digits == 2 || last_digits == 4)) {
        set_date(stamp, QT_DAY_FIRST, third, second, first);
        if (mark != '.' || second > 12) { /* those who write dots put the day first */
            set_date(stamp, QT_MONTH_FIRST, third, first, second);
        }
        if (mark == '-' && digits == 2 && last_digits == 2) {
            set_date(stamp, QT_YEAR_FIRST, first, second, third);
        }
    }
    return true;
}

/* A year may follow the clock time, so the month and the day are handed back, as MMDD. */
static bool take_date(qt_scan *scan, qt_stamp *stamp, int64_t *month_and_day) {
    int64_t day = 0;
    int64_t year = 0;
    int month = take_name(scan, months, 12);
    qt_scan_skip(scan, month ? " ./-" : "");
    int digits = qt_scan_digits(scan, 8, &day);
    stamp->has_year = true;
    if (digits == 8 && !month) {
        set_sure_date(stamp, day / 10000, day / 100 % 100, day % 100);
        return qt_lower(qt_scan_peek(scan, 0)) == 't' || qt_scan_peek(scan, 0) == ' ';
    }
    skip_ordinal(scan);
    if (!month) {
        qt_scan trial = *scan;
        qt_scan_skip(&trial, " ./-");
        if (!(month = take_name(&trial, months, 12))) {
            return digits > 0 && take_numeric_date(scan, day, digits, stamp);
        }
        *scan = trial;
    }
    if (digits == 4) {
        year = day;
        qt_scan_skip(scan, " ./-");
        qt_scan_digits(scan, 2, &day);
    } else {
        stamp->has_year = take_year(scan, &year);
    }
    set_sure_date(stamp, year, month, day);
    *month_and_day = day < 100 ? 100 * month + day : 0;
    return true;
}

static bool take_half_of_day(qt_scan *scan, int64_t *hour) {
    qt_scan trial = *scan;
    qt_scan_skip(&trial, " ");
    bool late = qt_scan_word(&trial, "pm") || qt_scan_word(&trial, "p.m.");
    if (!late && !qt_scan_word(&trial, "am") && !qt_scan_word(&trial, "a.m.")) {
        return false;
    }
    *scan = trial;
    *hour = *hour > 12 ? 99 : *hour % 12 + (late ? 12 : 0);
    return true;
}

static bool take_clock(qt_scan *scan, qt_stamp *stamp) {
    int64_t hour = 0;
    int64_t minute = 0;
    int64_t second = 0;
    if (qt_scan_digits(scan, 2, &hour) == 0) {
        return false;
    }
    char mark = qt_scan_peek(scan, 0);
    bool parted = qt_scan_take(scan, ':') || (stamp->has_date && qt_scan_take(scan, '.'));
    if (parted || (stamp->has_date && qt_is_digit(mark))) {
        if (qt_scan_digits(scan, 2, &minute) != 2) {
            return false;
        }
        if (parted ? qt_scan_take(scan, mark) : qt_is_digit(qt_scan_peek(scan, 0))) {
            if (qt_scan_digits(scan, 2, &second) != 2) {
                return false;
            }
            qt_scan_fraction(scan, &stamp->fraction);
        }
        take_half_of_day(scan, &hour);
    } else if (!take_half_of_day(scan, &hour)) {
        return false;
    }
    stamp->seconds = 3600 * hour + 60 * minute + second;
    return minute < 60 && second <= 60 && stamp->seconds <= 86400;
}

static bool take_zone(qt_scan *scan, qt_stamp *stamp) {
    qt_scan_skip(scan, " ");
    stamp->has_offset =
        qt_scan_word(scan, "utc") || qt_scan_word(scan, "gmt") || qt_scan_take(scan, 'z');
    bool west = qt_scan_take(scan, '-');
    if (west || qt_scan_take(scan, '+')) {
        int64_t hours = 0;
        int64_t minutes = 0;
        int digits = qt_scan_digits(scan, 2, &hours);
        qt_scan_take(scan, ':');
        if (digits == 0 || qt_scan_digits(scan, 2, &minutes) == 1 || hours > 14 || minutes >= 60) {
            return false;
        }
        stamp->seconds += (west ? 60 : -60) * (60 * hours + minutes);
        stamp->has_offset = true;
        qt_scan_skip(scan, " ");
    }
    size_t length = 0;
    while (length < 5 && qt_is_letter(qt_scan_peek(scan, 0))) {
        stamp->zone[length++] = qt_lower(*scan->at++);
    }
    if (stamp->has_offset) {
        memset(stamp->zone, 0, sizeof stamp->zone);
    }
    return length == 0 || length >= 3;
}

bool qt_stamp_read(qt_cell cell, qt_stamp *stamp) {
    qt_scan scan = qt_scan_of(cell);
    *stamp = (qt_stamp){0};
    if (cell.length > LONGEST_STAMP) {
        return false;
    }
    qt_scan_take(&scan, '[');
    qt_scan_skip(&scan, take_name(&scan, weekdays, 7) ? " ,." : "");
    qt_scan start = scan;
    int64_t month_and_day = 0;
    stamp->has_date = take_date(&scan, stamp, &month_and_day);
    if (stamp->has_date) {
        qt_scan_skip(&scan, " ,:_Tt");
        qt_scan_word(&scan, "at ");
    } else {
        scan = start;
    }
    stamp->has_clock = qt_is_digit(qt_scan_peek(&scan, 0));
    if (stamp->has_clock && !(take_clock(&scan, stamp) && take_zone(&scan, stamp))) {
        return false;
    }
    int64_t year = 0;
    if (stamp->has_date && !stamp->has_year && take_year(&scan, &year)) {
        stamp->has_year = true;
        set_sure_date(stamp, year, month_and_day / 100, month_and_day % 100);
    }
    qt_scan_take(&scan, ']');
    bool is_date =
        stamp->valid[QT_DAY_FIRST] || stamp->valid[QT_MONTH_FIRST] || stamp->valid[QT_YEAR_FIRST];
    return scan.at == scan.end && (stamp->has_date ? is_date : stamp->has_clock);
}
