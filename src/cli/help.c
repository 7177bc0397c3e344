#include "cli/help.h"

#include "base/number.h"
#include "cli/option_table.h"
#include "cli/terminal.h"

enum { WIDTH = 80, COMMAND_COLUMN = 15, OPTION_COLUMN = 25 };

static void entry(const char *name, int column, const char *description) {
    char lead[WIDTH];
    qt_format(lead, sizeof lead, "  %-*s  ", column - 4, name);
    qt_say_wrapped(lead, description, WIDTH);
}

static void heading(const char *title) {
    qt_say_blank();
    qt_say("%s:", title);
}

void qt_help_program(void) {
    qt_say("Usage: qtune COMMAND [ARGUMENT] [OPTION...]");
    qt_say_blank();
    qt_say_wrapped("",
                   "Tunes the routing and the service parameters of a queueing network by "
                   "simulation gradients. 'qtune COMMAND --help' shows a command's options.",
                   WIDTH);
    heading("Commands");
    for (int k = 0; qt_command_at(k); k++) {
        entry(qt_command_at(k)->name, COMMAND_COLUMN, qt_command_at(k)->summary);
    }
    heading("Options");
    entry("--help", COMMAND_COLUMN, "show this help");
    entry("--version", COMMAND_COLUMN, "show the version");
    heading("Example");
    qt_say("  qtune init two_servers");
    qt_say("  qtune optimize two_servers.cfg");
    heading("Exit status");
    qt_say("  0  done");
    qt_say("  1  failed while running");
    qt_say("  2  bad input or usage");
    qt_say("  3  no feasible answer was found");
}

static void describe_option(qt_option_use use) {
    const qt_option_spelling *spelling = qt_option_spelling_of(use.option);
    char name[WIDTH];
    qt_format(name, sizeof name, "%s%s%s", spelling->name, spelling->value ? " " : "",
              spelling->value ? spelling->value : "");
    qt_text description = {0};
    qt_text_add(&description, use.help ? use.help : spelling->help);
    for (int k = 0; spelling->choice && spelling->choice(k); k++) {
        qt_text_printf(&description, "%s %s", k == 0 ? "; from" : ",", spelling->choice(k));
    }
    entry(name, OPTION_COLUMN, qt_text_string(&description));
    qt_text_free(&description);
}

void qt_help_command(const qt_command *command) {
    qt_say("Usage: qtune %s %s [OPTION...]", command->name, command->operand);
    qt_say_blank();
    qt_say_wrapped("", command->description, WIDTH);
    heading("Options");
    for (int k = 0; qt_command_option(command, k).option != QT_OPTION_END; k++) {
        describe_option(qt_command_option(command, k));
    }
    heading("Example");
    qt_say("  qtune %s %s", command->name, command->example);
}
