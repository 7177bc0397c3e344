/* The tokens of libconfig's syntax, read strictly: whatever some version of libconfig would drop
 * or misread is an error here. */
#ifndef QTUNE_CONFIG_TEXT_TOKEN_H
#define QTUNE_CONFIG_TEXT_TOKEN_H

#include "base/text.h"

typedef enum {
    QT_TOKEN_END,
    QT_TOKEN_NAME,
    QT_TOKEN_BOOLEAN,
    QT_TOKEN_INTEGER,
    QT_TOKEN_FLOAT,
    QT_TOKEN_STRING,
    QT_TOKEN_INCLUDE,
    QT_TOKEN_SYMBOL /* any other character */
} qt_token_kind;

/* Start with {.at = decoded text, .where = {file, 1}}, and free `value` afterwards. */
typedef struct {
    const char *at;
    qt_where where;

    /* The last token. */
    qt_token_kind kind;
    const char *start;
    qt_where start_where;
    qt_text value;       /* a string's contents, or a spelling that every libconfig reads alike */
    bool touches_string; /* the token starts right at the closing quote of a string */
} qt_lexer;

bool qt_lexer_next(qt_lexer *lexer, qt_error *error);

/* Appends `string` in double quotes, with libconfig's escapes. */
void qt_text_add_quoted(qt_text *out, const char *string);

#endif
