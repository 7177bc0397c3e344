#include <string.h>

#include "support/program.h"

static void every_example_works_where_it_is_written(void **state) {
    json_t *json = shell_json(0, *state, "qtune init --json");
    json_t *examples = member(json, "examples");
    assert_true(json_array_size(examples) >= 8);
    for (size_t k = 0; k < json_array_size(examples); k++) {
        const char *name = string_at(json_array_get(examples, k), "name");
        assert_true(strlen(string_at(json_array_get(examples, k), "summary")) > 10);
        shell_expect(0, *state, "qtune init | grep '^%s  '", name);
        shell_expect(0, *state,
                     "mkdir %zu && cd %zu && name='%s' && qtune init $name && "
                     "file=$(ls $name.cfg || ls $name.jsimg) && cmp $file \"$CONFIGS/$file\" && "
                     "qtune %s $file",
                     k, k, name, strchr(name, '/') ? "campaign --dry-run" : "check");
    }
    json_decref(json);
}

static void no_file_is_overwritten(void **state) {
    write_text(*state, "two_servers.cfg", "mine\n");
    assert_contains(shell_expect(2, *state, "qtune init two_servers").err, "exists");
    shell_expect(2, *state, "qtune init methods"); /* this campaign needs that model */
    assert_string_equal(shell_expect(0, *state, "ls; cat *").out, "two_servers.cfg\nmine\n");

    json_t *json = shell_json(0, *state, "qtune init Two_Servers.cfg --out 'new folder' --json");
    assert_string_equal(string_at(json, "files/0"), "new folder/two_servers.cfg");
    json_decref(json);
    shell_expect(0, *state, "qtune init methods --out 'new folder'");
}

static void a_misspelt_name_gets_the_nearest(void **state) {
    assert_contains(shell_expect(2, *state, "qtune init two_severs").err,
                    "did you mean 'two_servers'?");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(every_example_works_where_it_is_written),
        scratch_test(no_file_is_overwritten),
        scratch_test(a_misspelt_name_gets_the_nearest),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
