#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/number.h"

/* Cutting a message to fit must not leave half of a UTF-8 character, which JSON would reject. */
static void drop_partial_character(char *text) {
    size_t end = strlen(text);
    size_t start = end;
    while (start > 0 && ((unsigned char)text[start - 1] & 0xC0U) == 0x80U) {
        start--;
    }
    if (start > 0 && (unsigned char)text[start - 1] >= 0xC0U) {
        unsigned char lead = (unsigned char)text[start - 1];
        size_t length = lead >= 0xF0U ? 4 : lead >= 0xE0U ? 3 : 2;
        if (end - start + 1 < length) {
            text[start - 1] = '\0';
        }
    }
}

/* The last whole characters of a path that fit into `room` bytes. */
static const char *path_end(const char *path, size_t room) {
    size_t length = strlen(path);
    const char *end = length > room ? path + length - room : path;
    while (end > path && ((unsigned char)*end & 0xC0U) == 0x80U) {
        end++;
    }
    return end;
}

void qt_error_set(qt_error *error, qt_status status, qt_where where, const char *format, ...) {
    if (!error) {
        return;
    }
    char message[sizeof error->message] = ""; /* the arguments may point into `error` */
    size_t used = 0;
    if (where.file) {
        const char *file = path_end(where.file, sizeof message / 2);
        used =
            (size_t)snprintf(message, sizeof message, "%s%s", file > where.file ? "..." : "", file);
        used += where.line > 0 ? (size_t)snprintf(message + used, 16, ":%d", where.line) : 0;
        used += (size_t)snprintf(message + used, 3, ": ");
    }
    va_list arguments;
    va_start(arguments, format);
    qt_vformat(message + used, sizeof message - used, format, arguments);
    va_end(arguments);
    drop_partial_character(message);
    error->status = status;
    memcpy(error->message, message, sizeof message);
}

void qt_note(qt_notes *notes, const char *format, ...) {
    if (!notes || notes->count == QT_MAX_NOTES) {
        return;
    }
    char *text = notes->text[notes->count];
    va_list arguments;
    va_start(arguments, format);
    qt_vformat(text, QT_NOTE_SIZE, format, arguments);
    va_end(arguments);
    drop_partial_character(text);
    for (int i = 0; i < notes->count; i++) {
        if (strcmp(notes->text[i], text) == 0) {
            return;
        }
    }
    notes->count++;
}

void qt_notes_merge(qt_notes *notes, const qt_notes *more) {
    for (int i = 0; i < more->count; i++) {
        qt_note(notes, "%s", more->text[i]);
    }
}
