#include "model/words.h"

#include <math.h>

#include "base/number.h"

bool qt_is_word(const char *text, const char *word) {
    text = qt_skip_space(text);
    while (*word && qt_lower(*text) == qt_lower(*word)) {
        text++;
        word++;
    }
    return !*word && !*qt_skip_space(text);
}

size_t qt_name_length(const char *text) {
    size_t length = 0;
    while (qt_is_letter(*text) && qt_is_name_part(text[length])) {
        length++;
    }
    return length;
}

static const char *skip_digits(const char *text) {
    while (qt_is_digit(*text)) {
        text++;
    }
    return text;
}

size_t qt_number_length(const char *text) {
    if (!qt_is_digit(text[*text == '.'])) {
        return 0;
    }
    const char *end = skip_digits(text);
    if (*end == '.') {
        end = skip_digits(end + 1);
    }
    if (qt_lower(*end) == 'e') {
        const char *exponent = end + 1 + (end[1] == '+' || end[1] == '-');
        end = qt_is_digit(*exponent) ? skip_digits(exponent) : end;
    }
    return (size_t)(end - text);
}

bool qt_number_read(const char *text, size_t length, double *value) {
    char *end = NULL;
    *value = qt_strtod(text, &end);
    if (end != text + length || !isfinite(*value)) {
        return false;
    }
    size_t zeros = strspn(text, "0.");
    return *value != 0 || zeros >= length || !qt_is_digit(text[zeros]);
}

bool qt_is_curly_quote(const char *text) {
    static const char *const quotes[] = {"\u2018", "\u2019", "\u201A", "\u201C",
                                         "\u201D", "\u201E", "\u00AB", "\u00BB"};
    for (size_t i = 0; i < sizeof quotes / sizeof *quotes; i++) {
        if (strncmp(text, quotes[i], strlen(quotes[i])) == 0) {
            return true;
        }
    }
    return false;
}

qt_phrase qt_excerpt(const char *text) {
    enum { SHOWN = 60, LONGEST_CHARACTER = 4 };
    qt_phrase excerpt = {{0}};
    for (size_t i = 0; text[i] && text[i] != '\n'; i++) {
        unsigned char byte = (unsigned char)text[i];
        if (i >= SHOWN + LONGEST_CHARACTER || (i >= SHOWN && (byte & 0xC0U) != 0x80U)) {
            memcpy(excerpt.text + i, "...", sizeof "...");
            break;
        }
        excerpt.text[i] = (char)(byte < ' ' ? ' ' : byte);
    }
    return excerpt;
}

qt_phrase qt_remedy(const qt_suggestion *suggestion, const char *otherwise) {
    qt_phrase remedy;
    if (suggestion->best) {
        qt_format(remedy.text, sizeof remedy.text, "did you mean '%s'?", suggestion->best);
    } else {
        qt_format(remedy.text, sizeof remedy.text, "%s", otherwise);
    }
    return remedy;
}

qt_phrase qt_remedy_among(const char *word, const char *const *known) {
    qt_suggestion suggestion = {.word = word};
    qt_phrase list = {"use one of "};
    for (int i = 0; known[i]; i++) {
        qt_suggestion_offer(&suggestion, known[i]);
        size_t used = strlen(list.text);
        qt_format(list.text + used, sizeof list.text - used, "%s%s", i ? ", " : "", known[i]);
    }
    return qt_remedy(&suggestion, list.text);
}
