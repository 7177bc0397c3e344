/* --help. The man page and the bash completion are generated from it, so its layout is regular:
 * headings end with a colon, and two or more spaces part an entry from its description. */
#ifndef QTUNE_CLI_HELP_H
#define QTUNE_CLI_HELP_H

#include "cli/command.h"

void qt_help_program(void);
void qt_help_command(const qt_command *command);

#endif
