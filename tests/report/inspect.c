#include "inspect.h"

#include <ctype.h>
#include <string.h>

#include "base/file.h"
#include "base/number.h"
#include "report/report.h"

enum { DEEPEST = 32 };

void tune_small_model(const char *folder, const char *source_label, const char *node_label) {
    qt_text model = {0};
    qt_text_printf(&model, SMALL_MODEL, source_label, node_label);
    write_text(folder, "model.cfg", qt_text_string(&model));
    qt_text_free(&model);
    shell_expect(0, folder, "qtune optimize model.cfg --events 1e5 --no-report --out out");
}

void require_drawing_tools(void) {
    if (shell("/", "command -v gnuplot && command -v dot").status != 0) {
        skip();
    }
}

const char *read_output(const char *folder, const char *name) {
    static qt_text contents;
    qt_error error;
    qt_text_clear(&contents);
    scratch_path path = scratch_join(scratch_join(folder, "out").text, name);
    assert_ok(qt_file_read(path.text, 1 << 24, &contents, &error), error);
    return qt_text_string(&contents);
}

const char *draw_page(const char *folder, bool plots) {
    qt_notes notes = {0};
    qt_error error;
    assert_ok(qt_report_draw(scratch_join(folder, "out").text, plots, &notes, &error), error);
    assert_string_equal(notes.text[0], "");
    const char *page = read_output(folder, "report.html");
    assert_sound(page);
    return page;
}

int count_of(const char *text, const char *part) {
    int count = 0;
    for (const char *at = strstr(text, part); at; at = strstr(at + 1, part)) {
        count++;
    }
    return count;
}

static bool starts_with(const char *text, const char *start) {
    return strncmp(text, start, strlen(start)) == 0;
}

/* Collects ids into `ids` and the ids referred to into `links`. */
static void check_attributes(const char *tag, const char *end, json_t *ids, json_t *links) {
    for (const char *at = tag + 1; at < end; at++) {
        assert_true(*at != '<' && !starts_with(at, " src=") && !starts_with(at, " on"));
        bool is_id = starts_with(at, " id=");
        if (is_id || starts_with(at, "href=")) {
            const char *value = strchr(at, '=') + 2;
            assert_true(is_id || *value == '#');
            char id[80];
            qt_format(id, sizeof id, "%.*s", (int)strcspn(value + !is_id, "'\""), value + !is_id);
            assert_true(!is_id || !json_object_get(ids, id));
            json_object_set_new(is_id ? ids : links, id, json_true());
        }
    }
}

static void check_entities(const char *markup) {
    for (const char *at = strchr(markup, '&'); at; at = strchr(at + 1, '&')) {
        size_t length = strspn(at + 1, "#0123456789amplgtquo");
        assert_true(length >= 2 && at[1 + length] == ';');
    }
}

void assert_sound(const char *markup) {
    const char *open[DEEPEST] = {0};
    int depth = 0;
    json_t *ids = json_object();
    json_t *links = json_object();
    for (const char *tag = strchr(markup, '<'); tag; tag = strchr(tag + 1, '<')) {
        const char *end = tag + strcspn(tag, ">");
        assert_true(*end == '>' && !starts_with(tag, "<script"));
        check_attributes(tag, end, ids, links);
        if (tag[1] == '/') {
            size_t length = (size_t)(end - tag - 2);
            const char *name = depth > 0 ? open[--depth] : "";
            assert_true(strncmp(name, tag + 2, length) == 0 &&
                        !isalnum((unsigned char)name[length]));
        } else if (!strchr("!?", tag[1]) && end[-1] != '/' && !starts_with(tag, "<meta ")) {
            assert_in_range(depth, 0, DEEPEST - 1);
            open[depth++] = tag + 1;
        }
    }
    assert_int_equal(depth, 0);
    for (void *at = json_object_iter(links); at; at = json_object_iter_next(links, at)) {
        assert_non_null(json_object_get(ids, json_object_iter_key(at)));
    }
    check_entities(markup);
    json_decref(ids);
    json_decref(links);
}

void assert_picture(const char *folder, const char *name, const char *text) {
    const char *svg = read_output(folder, name);
    assert_true(starts_with(svg, "<?xml "));
    assert_sound(svg);
    assert_contains(svg, text);
}

json_t *load_result(const char *folder) {
    json_t *result = json_loads(read_output(folder, "result.json"), 0, NULL);
    assert_non_null(result);
    return result;
}

void save_result(const char *folder, const json_t *result) {
    assert_int_equal(json_dump_file(result, scratch_join(folder, "out/result.json").text, 0), 0);
}
