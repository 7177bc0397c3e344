#include <string.h>
#include <sys/stat.h>

#include "base/file.h"
#include "base/number.h"
#include "cli/command.h"
#include "cli/example_files.h"
#include "cli/terminal.h"
#include "config/text/json.h"
#include "model/words.h"

static const char *file_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

static bool has_model_extension(const char *path) {
    return qt_has_extension(path, ".cfg") || qt_has_extension(path, ".jsimg");
}

/* A model or a campaign, not the data of one. */
static bool is_example(const qt_example_file *file) {
    return has_model_extension(file->path);
}

static bool is_campaign(const qt_example_file *file) {
    return strncmp(file->path, "campaigns/", strlen("campaigns/")) == 0;
}

static qt_phrase without_extension(const char *path) {
    qt_phrase name;
    qt_format(name.text, sizeof name.text, "%s", path);
    char *dot = strrchr(name.text, '.');
    if (dot && has_model_extension(name.text)) {
        *dot = '\0';
    }
    return name;
}

/* The first sentence of the comment that opens the file. */
static void summarise(const char *text, qt_text *summary) {
    qt_text_clear(summary);
    text = *text == '<' ? strstr(text, "<!--") : text;
    for (const char *line = text; line && (*line == '#' || *line == '<'); line += *line == '\n') {
        line += strspn(line, "#<!- ");
        if (*line == '\n') {
            return;
        }
        qt_text_add(summary, summary->length > 0 ? " " : "");
        for (; *line && *line != '\n'; line++) {
            bool ends = (*line == '.' || *line == '?') && (line[1] == ' ' || line[1] == '\n');
            qt_text_append(summary, line, !ends || *line == '?');
            if (ends) {
                return;
            }
        }
    }
}

static void list_examples(const qt_options *options, json_t **result) {
    json_t *examples = json_array();
    qt_text summary = {0};
    int width = 0;
    for (const qt_example_file *file = qt_example_files; file->path; file++) {
        int own = is_example(file) ? (int)strlen(without_extension(file->path).text) : 0;
        width = own > width ? own : width;
    }
    for (int campaigns = 0; campaigns <= 1; campaigns++) {
        for (const qt_example_file *file = qt_example_files; file->path; file++) {
            if (!is_example(file) || is_campaign(file) != campaigns) {
                continue;
            }
            qt_phrase name = without_extension(file->path);
            summarise(file->text, &summary);
            qt_json_push(&examples, json_pack("{so so}", "name", qt_json_string(name.text),
                                              "summary", qt_json_string(qt_text_string(&summary))));
            if (!options->given[QT_OPTION_JSON]) {
                qt_phrase label;
                qt_format(label.text, sizeof label.text, "%-*s ", width, name.text);
                qt_say_field(label.text, "%s", qt_text_string(&summary));
            }
        }
    }
    qt_text_free(&summary);
    *result = qt_json_result("init");
    qt_json_put(result, "examples", examples);
    if (!options->given[QT_OPTION_JSON]) {
        qt_say_blank();
        qt_say("'qtune init NAME' writes one of these into the current folder.");
    }
}

static const qt_example_file *find_example(const char *asked, qt_error *error) {
    qt_phrase wanted = without_extension(asked);
    qt_phrase nearest = {""};
    qt_suggestion suggestion = {.word = file_name(wanted.text)};
    const qt_example_file *found = NULL;
    for (const qt_example_file *file = qt_example_files; file->path; file++) {
        qt_phrase name = without_extension(file->path);
        if (!is_example(file)) {
            continue;
        }
        if (qt_is_word(wanted.text, name.text)) {
            return file;
        }
        found = qt_is_word(wanted.text, file_name(name.text)) ? file : found;
        qt_suggestion before = suggestion;
        qt_suggestion_offer(&suggestion, file_name(name.text));
        if (suggestion.best && (!before.best || suggestion.distance < before.distance)) {
            nearest = name;
        }
    }
    if (!found) {
        suggestion.best = suggestion.best ? nearest.text : NULL;
        qt_error_set(error, QT_BAD_INPUT, (qt_where){0}, "unknown example '%.60s'; %s", asked,
                     qt_remedy(&suggestion, "'qtune init' lists them").text);
    }
    return found;
}

/* Whether `text` has the file's name at the end of a quoted path. */
static bool names_file(const char *text, const qt_example_file *file) {
    const char *name = file_name(file->path);
    for (const char *at = strstr(text, name); at; at = strstr(at + 1, name)) {
        char after = at[strlen(name)];
        if (at > text && strchr("\"'/", at[-1]) && (after == '"' || after == '\'')) {
            return true;
        }
    }
    return false;
}

/* Marks a file, and the models and measured times that it needs. */
static void mark_needed(const qt_example_file *file, bool *needed) {
    needed[file - qt_example_files] = true;
    for (int k = 0; qt_example_files[k].path; k++) {
        if (!needed[k] && names_file(file->text, &qt_example_files[k])) {
            mark_needed(&qt_example_files[k], needed);
        }
    }
}

static const char *destination(const qt_options *options, const qt_example_file *file,
                               qt_text *path) {
    qt_text_clear(path);
    if (options->out) {
        bool has_slash = options->out[strlen(options->out) - 1] == '/';
        qt_text_printf(path, "%s%s", options->out, has_slash ? "" : "/");
    }
    qt_text_add(path, file->path);
    return qt_text_string(path);
}

static bool has_contents(const char *path, const qt_example_file *file) {
    qt_text contents = {0};
    bool same = qt_file_read(path, file->size, &contents, NULL) && contents.length == file->size &&
                memcmp(contents.data, file->text, file->size) == 0;
    qt_text_free(&contents);
    return same;
}

/* Refuses before anything is written. What an example needs may be there already, from another. */
static bool check_room(const qt_options *options, const qt_example_file *example, bool *needed,
                       qt_error *error) {
    qt_text buffer = {0};
    bool ok = true;
    for (int k = 0; ok && qt_example_files[k].path; k++) {
        const qt_example_file *file = &qt_example_files[k];
        const char *path = destination(options, file, &buffer);
        struct stat status;
        if (needed[k] && lstat(path, &status) == 0) {
            needed[k] = false;
            ok = (file != example && has_contents(path, file)) ||
                 qt_fail(error, QT_BAD_INPUT,
                         "%s: this file exists, and is never overwritten; move it away, or name "
                         "another folder with --out",
                         path);
        }
    }
    qt_text_free(&buffer);
    return ok;
}

static bool write_file(const char *path, const qt_example_file *file, qt_error *error) {
    const char *name = file_name(path);
    qt_text folder = {0};
    qt_text contents = {0};
    qt_text_append(&folder, name > path ? path : ".", name > path ? (size_t)(name - path) : 1);
    qt_text_append(&contents, file->text, file->size);
    bool ok = (!folder.failed || qt_fail_memory(error)) && qt_folder_create(folder.data, error) &&
              qt_file_write(folder.data, name, &contents, false, error);
    qt_text_free(&folder);
    qt_text_free(&contents);
    return ok;
}

static bool write_files(const qt_options *options, const qt_example_file *example,
                        const bool *needed, json_t **result, qt_error *error) {
    bool tells = !options->given[QT_OPTION_JSON];
    const char *command = is_campaign(example) ? "campaign" : "optimize";
    json_t *files = json_array();
    qt_text buffer = {0};
    bool ok = true;
    for (int k = 0; ok && qt_example_files[k].path; k++) {
        if (needed[k]) {
            const char *path = destination(options, &qt_example_files[k], &buffer);
            ok = (!buffer.failed || qt_fail_memory(error)) &&
                 write_file(path, &qt_example_files[k], error);
            if (ok && tells) {
                qt_say("Wrote %s", path);
            }
            qt_json_push(&files, qt_json_string(path));
        }
    }
    if (ok && tells) {
        qt_say("Edit it, or run it as it is: qtune %s %s", command,
               destination(options, example, &buffer));
    }
    if (ok) {
        *result = qt_json_result("init");
        qt_json_put(result, "files", json_incref(files));
    }
    json_decref(files);
    qt_text_free(&buffer);
    return ok;
}

static bool run(const qt_options *options, json_t **result, qt_error *error) {
    if (!options->operand) {
        list_examples(options, result);
        return true;
    }
    const qt_example_file *example = find_example(options->operand, error);
    if (!example) {
        return false;
    }
    int count = 0;
    while (qt_example_files[count].path) {
        count++;
    }
    qt_arena arena = {0};
    bool *needed = qt_new(&arena, bool, count);
    if (!needed) {
        return qt_fail_memory(error);
    }
    mark_needed(example, needed);
    bool ok = check_room(options, example, needed, error) &&
              write_files(options, example, needed, result, error);
    qt_arena_free(&arena);
    return ok;
}

static const qt_option_use options[] = {
    {QT_OPTION_OUT, "the folder to write into (default: the current one)"},
    {0},
};

const qt_command qt_init_command = {
    .name = "init",
    .operand = "[NAME]",
    .summary = "list the examples, or write one out to start from",
    .description = "Without NAME, lists the example models and campaigns. With it, writes that "
                   "example, with its comments and any files that it needs. No file is "
                   "overwritten.",
    .example = "two_servers",
    .options = options,
    .run = run,
};
