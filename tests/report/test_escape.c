#include <string.h>

#include "report/escape.h"
#include "report/plot/svg.h"
#include "support/check.h"

static void html_keeps_markup_as_text(void **state) {
    (void)state;
    qt_text out = {0};
    qt_html(&out, "<p title=\"%s\">%s is %d%%</p>", "\" onclick='x'", "<script>&amp;%s", 7);
    assert_string_equal(out.data, "<p title=\"&quot; onclick=&#39;x&#39;\">"
                                  "&lt;script&gt;&amp;amp;%s is 7%</p>");
    qt_text_free(&out);
}

static void what_xml_forbids_is_replaced(void **state) {
    (void)state;
    qt_text out = {0};
    qt_escape_html(&out, "a\x01\n\xC2\x85z \xFF \xEF\xBF\xBF é");
    assert_string_equal(out.data, "a   z \uFFFD \uFFFD é");
    qt_text_free(&out);
}

static void graphviz_is_given_no_escape_of_its_own(void **state) {
    (void)state;
    qt_text out = {0};
    qt_escape_graphviz(&out, "\\N>]");
    assert_string_equal(out.data, "\\\\N&gt;]");
    qt_text_free(&out);
}

static void gnuplot_sees_only_letters_and_digits(void **state) {
    (void)state;
    qt_text word = {0};
    qt_text back = {0};
    qt_escape_gnuplot(&word, "`id` 'a'\n@b <é> QTEXT41Z");
    assert_int_equal(strspn(word.data + 1, "QTEXZ0123456789abcdef"), word.length - 2);
    qt_unescape_gnuplot(&back, word.data);
    assert_string_equal(back.data, "'`id` &#39;a&#39; @b &lt;é&gt; QTEXT41Z'");
    qt_text_free(&word);
    qt_text_free(&back);
}

static void long_labels_keep_both_ends(void **state) {
    (void)state;
    assert_string_equal(qt_label_of("0123456789", 12).text, "0123456789");
    assert_string_equal(qt_label_of("012345678901234567890123456789", 12).text, "012345…6789");
}

static void labels_are_cut_between_characters(void **state) {
    (void)state;
    qt_text text = {0};
    for (int count = 1; count < 300; count++) {
        qt_text_add(&text, count % 3 ? "\U0001F600" : "é");
        qt_label label = qt_label_of(text.data, 1e6);
        assert_true(strlen(label.text) < sizeof label.text);
        assert_null(strstr(label.text, "\uFFFD"));
        assert_string_equal(qt_label_of(label.text, 1e6).text, label.text);
        assert_true(qt_label_width(qt_label_of(text.data, 20).text) <= 20);
    }
    qt_text_free(&text);
}

static void pictures_are_taken_whole_and_in_order(void **state) {
    (void)state;
    const char *output = "<?xml?><svg viewBox=\"0.00 0.00 120.5 9\"><title>b1</title><!-- b1 -->"
                         "<g/></svg>\n<svg>two</svg><svg>cut short";
    qt_text svg = {0};
    assert_true(qt_svg_take(&output, &svg));
    assert_contains(svg.data, "?>\n<svg viewBox=\"0.00 0.00 120.5 9\"><g/></svg>");
    assert_near(qt_svg_width(svg.data), 120.5, 0);
    assert_true(qt_svg_take(&output, &svg));
    assert_contains(svg.data, "<svg>two</svg>");
    assert_false(qt_svg_take(&output, &svg));
    qt_text_free(&svg);
}

static void inlining_renames_ids_but_not_labels(void **state) {
    (void)state;
    qt_text page = {0};
    qt_svg_inline(&page,
                  "<?xml?>\n<svg><g id='a' fill=\"url(#b)\"/><use xlink:href=\"#a\"/>"
                  "<text> id=\"a\" url(#b)</text></svg>",
                  "p1-");
    assert_string_equal(page.data, "<svg><g id='p1-a' fill=\"url(#p1-b)\"/><use xlink:href="
                                   "\"#p1-a\"/><text> id=\"a\" url(#b)</text></svg>");
    qt_text_free(&page);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(html_keeps_markup_as_text),
        cmocka_unit_test(what_xml_forbids_is_replaced),
        cmocka_unit_test(graphviz_is_given_no_escape_of_its_own),
        cmocka_unit_test(gnuplot_sees_only_letters_and_digits),
        cmocka_unit_test(long_labels_keep_both_ends),
        cmocka_unit_test(labels_are_cut_between_characters),
        cmocka_unit_test(pictures_are_taken_whole_and_in_order),
        cmocka_unit_test(inlining_renames_ids_but_not_labels),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
