#include "config/text/encoding.h"

#include <string.h>

#include "base/random.h"

enum { BYTE_ORDER_MARK = 0xFEFF, END_OF_FILE_MARK = 0x1A, LAST_CODE_POINT = 0x10FFFF };

typedef struct {
    const unsigned char *at, *end;
    int width; /* of a code unit, in bytes */
    bool big_endian;
} decoder;

static bool is_surrogate(uint32_t code) {
    return code >= 0xD800 && code <= 0xDFFF;
}

static uint32_t from_windows_1252(unsigned char byte) {
    static const uint16_t high[32] = {
        0x20AC, 0xFFFD, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
        0x2039, 0x0152, 0xFFFD, 0x017D, 0xFFFD, 0xFFFD, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
        0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0xFFFD, 0x017E, 0x0178};
    return byte >= 0x80 && byte < 0xA0 ? high[byte - 0x80] : byte;
}

static uint32_t next_narrow(decoder *in) {
    static const uint32_t smallest[] = {0, 0x80, 0x800, 0x10000};
    unsigned char lead = *in->at++;
    int more = lead >= 0xF8 ? 0 : lead >= 0xF0 ? 3 : lead >= 0xE0 ? 2 : lead >= 0xC0 ? 1 : 0;
    uint32_t code = lead & (0x3FU >> (unsigned)more);
    int found = 0;
    while (found < more && found < in->end - in->at && (in->at[found] & 0xC0U) == 0x80U) {
        code = code << 6U | (in->at[found++] & 0x3FU);
    }
    if (!more || found < more || code < smallest[more] || code > LAST_CODE_POINT ||
        is_surrogate(code)) {
        return from_windows_1252(lead);
    }
    in->at += more;
    return code;
}

/* 0 if the text is cut short. */
static uint32_t next_unit(decoder *in) {
    if (in->end - in->at < in->width) {
        in->at = in->end;
        return 0;
    }
    uint32_t unit = 0;
    for (int i = 0; i < in->width; i++) {
        unit = unit << 8U | in->at[in->big_endian ? i : in->width - 1 - i];
    }
    in->at += in->width;
    return unit;
}

/* 0 for anything that is not a character. */
static uint32_t next_wide(decoder *in) {
    uint32_t code = next_unit(in);
    if (in->width == 2 && code >= 0xD800 && code < 0xDC00) {
        uint32_t low = next_unit(in);
        return low >= 0xDC00 && low <= 0xDFFF ? 0x10000 + ((code - 0xD800) << 10U) + (low - 0xDC00)
                                              : 0;
    }
    return is_surrogate(code) || code > LAST_CODE_POINT ? 0 : code;
}

/* Wide text starts with a byte-order mark or, failing that, most likely with an ASCII character. */
static decoder detect(const char *bytes, size_t count) {
    const unsigned char *start = (const unsigned char *)bytes;
    for (int form = 0; form < 4; form++) {
        decoder in = {start, start + count, form < 2 ? 4 : 2, form % 2 == 1};
        decoder trial = in;
        uint32_t first = next_unit(&trial);
        if (first == BYTE_ORDER_MARK || (first > 0 && first < 0x80)) {
            return in;
        }
    }
    return (decoder){start, start + count, 1, false};
}

static void append_character(qt_text *out, uint32_t code) {
    static const unsigned char leads[] = {0, 0xC0, 0xE0, 0xF0};
    int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    char bytes[4];
    for (int i = more; i > 0; i--) {
        bytes[i] = (char)(0x80U | (code & 0x3FU));
        code >>= 6U;
    }
    bytes[0] = (char)(leads[more] | code);
    qt_text_append(out, bytes, (size_t)more + 1);
}

static bool is_invisible(uint32_t code) {
    return code == BYTE_ORDER_MARK || code == 0x200B || code == 0x200E || code == 0x200F ||
           code == 0x2060 || code == END_OF_FILE_MARK;
}

static uint32_t plain_form(uint32_t code) {
    if (code == 0xA0 || (code >= 0x2000 && code <= 0x200A) || code == 0x202F || code == 0x3000) {
        return ' ';
    }
    if (code == '\r' || code == 0x2028 || code == 0x2029) {
        return '\n';
    }
    return code == 0x2212 ? '-' : code;
}

/* What needs no change, and so is copied in bulk. */
static bool is_plain(unsigned char byte) {
    return (byte >= ' ' && byte < 0x80) || byte == '\n' || byte == '\t';
}

/* .xlsx and .ods files are ZIP archives, and .xls files are compound documents. */
static bool is_workbook(const char *bytes, size_t count) {
    return count >= 4 &&
           (memcmp(bytes, "PK\x03\x04", 4) == 0 || memcmp(bytes, "\xD0\xCF\x11\xE0", 4) == 0);
}

bool qt_text_decode(const char *bytes, size_t count, const char *name, qt_text *out,
                    qt_error *error) {
    decoder in = detect(bytes, count);
    qt_where where = {name, 1};
    uint32_t previous = 0;
    qt_text_add(out, "");
    if (is_workbook(bytes, count)) {
        return qt_fail_at(error, QT_BAD_INPUT, where,
                          "the file is a workbook, a document or an archive, not text; save a "
                          "sheet as CSV, and a model as plain text");
    }
    while (in.at < in.end) {
        if (in.width == 1 && previous != '\r' && is_plain(*in.at)) {
            const unsigned char *start = in.at;
            for (; in.at < in.end && is_plain(*in.at); in.at++) {
                where.line += *in.at == '\n';
            }
            qt_text_append(out, (const char *)start, (size_t)(in.at - start));
            continue;
        }
        uint32_t code = in.width == 1 ? next_narrow(&in) : next_wide(&in);
        if (code == 0) {
            return qt_fail_at(error, QT_BAD_INPUT, where,
                              "the file holds binary data, such as a NUL byte, or is cut short; "
                              "save it as plain text in UTF-8");
        }
        if (!is_invisible(code) && !(code == '\n' && previous == '\r')) {
            uint32_t plain = plain_form(code);
            append_character(out, plain);
            where.line += plain == '\n';
        }
        previous = code;
    }
    return !out->failed || qt_fail_memory(error);
}

void qt_text_add_valid(qt_text *out, const char *string) {
    const unsigned char *start = (const unsigned char *)string;
    for (decoder in = {start, start + strlen(string), 1, false}; in.at < in.end;) {
        append_character(out, next_narrow(&in));
    }
}

/* FNV-1a, with the length mixed in so that it matters where one piece ends. */
uint64_t qt_hash(uint64_t hash, const char *bytes, size_t count) {
    hash = qt_key(hash, count);
    for (size_t i = 0; i < count; i++) {
        hash = (hash ^ (unsigned char)bytes[i]) * UINT64_C(0x100000001B3);
    }
    return qt_mix(hash);
}
