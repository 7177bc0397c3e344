/* Runs what README.md and docs/ show: each page in order, in a folder with a copy of configs/.
 *
 *   ```cfg            a whole model or campaign, which must pass its check
 *   ```cfg NAME       the same, saved under that name for later blocks; likewise ```csv NAME
 *   ```cfg fragment   not run
 *   ```sh, ```console each line that starts with qtune must exit 0, or N if it ends in "# exit N"
 *
 * Studies of many runs, their reports and the how-to pages are left out, unless the argument is
 * --long. */
#include <glob.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/file.h"
#include "support/program.h"

#define FENCE "```"

enum { LARGEST_PAGE = 1 << 20 };

static bool runs_studies;

static const char *after(const char *text, const char *prefix) {
    return strncmp(text, prefix, strlen(prefix)) == 0 ? text + strlen(prefix) : NULL;
}

/* Ends the line at `*rest`, returns it and moves on; NULL after the last. */
static char *next_line(char **rest) {
    char *line = *rest;
    if (!line || !*line) {
        return NULL;
    }
    *rest += strcspn(line, "\n");
    if (**rest) {
        *(*rest)++ = '\0';
    }
    return line;
}

static int run_commands(const char *folder, char *block, bool has_prompts) {
    int count = 0;
    for (char *at = block; (at = strstr(at, "\\\n"));) {
        at[0] = at[1] = ' ';
    }
    for (const char *line = NULL; (line = next_line(&block));) {
        const char *command = after(line, "$ ") ? line + 2 : has_prompts ? "" : line;
        command = after(command, "build/") ? after(command, "build/") : command;
        bool is_study = after(command, "qtune compare") || after(command, "qtune convergence") ||
                        after(command, "qtune campaign") || after(command, "qtune report");
        if (after(command, "qtune ") && (runs_studies || !is_study)) {
            const char *status = strstr(command, "# exit ");
            shell_expect(status ? (int)strtol(after(status, "# exit "), NULL, 10) : 0, folder, "%s",
                         command);
            count++;
        }
    }
    return count;
}

/* Returns how many commands were run. */
static int run_block(const char *folder, const char *kind, char *block) {
    if (strcmp(kind, "sh") == 0 || strcmp(kind, "console") == 0) {
        return run_commands(folder, block, strcmp(kind, "console") == 0);
    }
    if (after(kind, "csv ")) {
        write_text(folder, after(kind, "csv "), block);
    }
    const char *name = strcmp(kind, "cfg") == 0 ? "shown.cfg" : after(kind, "cfg ");
    if (!name || strcmp(name, "fragment") == 0) {
        return 0;
    }
    write_text(folder, name, block);
    bool is_campaign = after(block, "campaign") || strstr(block, "\ncampaign");
    shell_expect(0, folder, "qtune %s '%s'", is_campaign ? "campaign --dry-run" : "check", name);
    return 1;
}

/* Each link to a file leads to one. */
static void check_links(const char *path, const char *text) {
    int folder = (int)(strrchr(path, '/') - path);
    for (const char *at = text; (at = strstr(at, "](")); at++) {
        qt_text target = {0};
        qt_text_printf(&target, "%.*s/%.*s", folder, path, (int)strcspn(at + 2, "#)"), at + 2);
        if (!strchr(target.data + folder, ':') && access(target.data, F_OK) != 0) {
            fail_msg("%s links to %s, which does not exist", path, target.data);
        }
        qt_text_free(&target);
    }
}

static int run_page(const char *folder, const char *path) {
    print_message("%s\n", path);
    shell_expect(0, folder, "rm -rf ./* && cp -R \"$CONFIGS\" configs");
    qt_text page = {0};
    qt_error error;
    assert_ok(qt_file_read(path, LARGEST_PAGE, &page, &error), error);
    check_links(path, page.data);
    qt_text block = {0};
    const char *kind = NULL; /* of the block that is open */
    int count = 0;
    char *rest = page.data;
    for (const char *line = NULL; (line = next_line(&rest));) {
        const char *fenced = after(line + strspn(line, " "), FENCE);
        if (!fenced) {
            qt_text_printf(&block, "%s\n", line);
            continue;
        }
        count += kind ? run_block(folder, kind, block.data) : 0;
        kind = kind ? NULL : fenced;
        qt_text_clear(&block);
    }
    assert_null(kind);
    qt_text_free(&block);
    qt_text_free(&page);
    return count;
}

static void the_readme_works(void **state) {
    assert_true(run_page(*state, QTUNE_SOURCE_DIR "/README.md") > 0);
}

static void the_manual_works(void **state) {
    assert_int_equal(chdir(QTUNE_SOURCE_DIR), 0);
    glob_t pages;
    assert_int_equal(glob("docs/*.md", 0, NULL, &pages), 0);
    assert_int_equal(glob("docs/*/*.md", GLOB_APPEND, NULL, &pages), 0);
    int count = 0;
    for (size_t k = 0; k < pages.gl_pathc; k++) {
        bool is_recipe = strstr(pages.gl_pathv[k], "/how-to/");
        count += runs_studies || !is_recipe ? run_page(*state, pages.gl_pathv[k]) : 0;
    }
    globfree(&pages);
    assert_true(count >= 10);
}

int main(int argc, char **argv) {
    runs_studies = argc > 1 && strcmp(argv[1], "--long") == 0;
    const struct CMUnitTest tests[] = {
        scratch_test(the_readme_works),
        scratch_test(the_manual_works),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
