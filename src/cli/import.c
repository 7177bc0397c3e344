#include <sys/stat.h>

#include "base/file.h"
#include "cli/command.h"
#include "cli/terminal.h"
#include "config/input_limits.h"
#include "config/jmt/jmt.h"

/* What cannot run is refused with a line of the XML, before anything is written. */
static bool check_model(const qt_held_file *file, qt_notes *warnings, qt_error *error) {
    qt_document *document = qt_document_load(file, 1, error);
    bool ok = document != NULL;
    if (ok && !qt_document_jmt(document)->has_blanks) {
        qt_model *model = qt_model_build(document, NULL, 0, error);
        ok = model != NULL;
        if (ok) {
            qt_notes_merge(warnings, &model->warnings);
        }
        qt_model_free(model);
    }
    qt_document_free(document);
    return ok;
}

static bool save(const qt_options *options, const qt_text *text, qt_text *path, qt_error *error) {
    const char *slash = strrchr(options->operand, '/');
    const char *file = slash ? slash + 1 : options->operand;
    const char *dot = strrchr(file, '.');
    const char *folder = options->out ? options->out : ".";
    qt_text_printf(path, "%s%s", options->out ? folder : "",
                   options->out && folder[strlen(folder) - 1] != '/' ? "/" : "");
    size_t name = path->length;
    qt_text_printf(path, "%.*s.cfg", (int)(dot && dot > file ? (size_t)(dot - file) : strlen(file)),
                   file);
    struct stat status;
    if (path->failed) {
        return qt_fail_memory(error);
    }
    if (lstat(path->data, &status) == 0) {
        return qt_fail(error, QT_BAD_INPUT,
                       "%s: this file exists, and is never overwritten; remove it, or name another "
                       "folder with --out",
                       path->data);
    }
    return qt_folder_create(folder, error) &&
           qt_file_write(folder, path->data + name, text, true, error);
}

static void report(const qt_options *options, const qt_jmt_translation *model, const char *path,
                   json_t **result) {
    *result = qt_json_result("import");
    qt_json_put(result, "file", qt_json_string(path));
    qt_json_put(result, "warnings", qt_json_notes(&model->warnings));
    qt_warn(&model->warnings);
    if (!options->given[QT_OPTION_JSON]) {
        qt_say_field("Wrote", "%s", path);
        qt_say_field(
            "Next", "%s",
            model->jmt->has_blanks
                ? "give the constants at its top their values, then run 'qtune simulate' on it"
                : "run 'qtune simulate' on it; the comment at its end says what could be tuned");
    }
}

static bool import(const qt_options *options, json_t **result, qt_error *error) {
    qt_text bytes = {0};
    qt_text path = {0};
    qt_arena arena = {0};
    qt_jmt_translation model = {0};
    bool ok = qt_file_read(options->operand, QT_MAX_XML_BYTES, &bytes, error);
    qt_held_file file = {options->operand, qt_text_string(&bytes), bytes.length};
    ok = ok &&
         (qt_jmt_recognises(&file) ||
          qt_fail(error, QT_BAD_INPUT,
                  "%s: this is no model of JMT's; name a .jsimg, .jsimw or .jmva file",
                  file.name)) &&
         qt_jmt_translate(&file, QT_JMT_TO_EDIT, &arena, &model, error) &&
         check_model(&file, &model.warnings, error) && save(options, &model.text, &path, error);
    if (ok) {
        report(options, &model, path.data, result);
    }
    qt_text_free(&model.text);
    qt_text_free(&model.lines);
    qt_arena_free(&arena);
    qt_text_free(&path);
    qt_text_free(&bytes);
    return ok;
}

const qt_command qt_import_command = {
    .name = "import",
    .operand = "FILE",
    .summary = "write a JMT model as a model file to edit",
    .description =
        "Translates a .jsimg, .jsimw or .jmva file into NAME.cfg, with a comment on what "
        "could be tuned. The other commands also read such a file directly. What qtune "
        "cannot express is refused by name.",
    .example = "web_shop.jsimg",
    .options =
        (const qt_option_use[]){
            {QT_OPTION_OUT, "the folder to write into (default: the current one)"}, {0}},
    .run = import,
};
