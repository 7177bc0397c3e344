/* The page of a simulation. */
#include <math.h>

#include "report/inspect.h"

#define HOSTILE "<script>\\\"]; x -> y [`id` &"

static void it_plots_the_distribution_and_shows_classes_buffers_and_forks(void **state) {
    require_drawing_tools();
    shell_expect(0, *state,
                 "qtune simulate \"$CONFIGS/web_service.cfg\" --events 1e5 --no-report --out out");
    const char *page = draw_page(*state, true);
    assert_contains(page, "percentile(system_time(read), 99)");
    assert_contains(page, "Node and class");
    assert_picture(*state, "system_time.svg", "write");
    assert_picture(*state, "waiting_time-tail.svg", "all customers");
    const char *const shown[] = {"class read", "room for 10", "fork", "joins all parts",
                                 "pool: at most 24"};
    for (size_t k = 0; k < sizeof shown / sizeof *shown; k++) {
        assert_picture(*state, "network.svg", shown[k]);
    }
}

static void the_curve_is_right_and_labels_stay_text(void **state) {
    require_drawing_tools();
    write_text(*state, "m.cfg",
               "classes = { x = { label = \"" HOSTILE "\"; }; y = { }; };\n"
               "sources = { s = { class = \"x\"; rate = 1; routes = { a = 1; }; }; };\n"
               "nodes = { a = { service = \"exponential(rate = 3)\"; label = \"" HOSTILE
               "\"; }; };\n"
               "regions = { r = { nodes = [ \"a\" ]; limit = 2; label = \"" HOSTILE "\"; }; };\n");
    shell_expect(0, *state, "qtune simulate m.cfg --events 2e5 --no-report --out out");
    assert_int_equal(count_of(draw_page(*state, true), "<script"), 0);
    assert_picture(*state, "network.svg", "&lt;script&gt;");
    json_t *result = load_result(*state);
    const json_t *points = member(result, "distributions/system_time");
    assert_true(json_array_size(points) > 40);
    for (size_t i = 1; i < 40; i += 6) {
        json_t *point = json_array_get(points, i);
        assert_agrees(estimate_at(point, "above"), exp(-2 * number_at(point, "time")));
    }
    json_decref(result);
}

/* As the first release stored it. */
static void a_result_without_a_network_still_gets_its_tables(void **state) {
    shell_expect(0, *state,
                 "qtune simulate \"$CONFIGS/two_servers.cfg\" --events 1e4 --no-report --out out");
    json_t *result = load_result(*state);
    json_object_del(result, "network");
    json_object_del(result, "distributions");
    json_object_del(result, "shown");
    save_result(*state, result);
    json_decref(result);
    assert_contains(draw_page(*state, false), "The mean system time is");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(it_plots_the_distribution_and_shows_classes_buffers_and_forks),
        scratch_test(the_curve_is_right_and_labels_stay_text),
        scratch_test(a_result_without_a_network_still_gets_its_tables)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
