/* How each option is spelt and described. */
#ifndef QTUNE_CLI_OPTION_TABLE_H
#define QTUNE_CLI_OPTION_TABLE_H

#include "cli/options.h"

typedef struct {
    const char *name;  /* with its dashes */
    const char *value; /* what stands for the value in --help; NULL if there is none */
    const char *help;
    const char *(*choice)(int index); /* names that --help lists, until NULL; may be NULL */
    const char *alias;
} qt_option_spelling;

const qt_option_spelling *qt_option_spelling_of(qt_option option);

#endif
