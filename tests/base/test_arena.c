#include <string.h>

#include "base/arena.h"
#include "support/check.h"

enum { CACHE_LINE = 64 };

static void allocations_are_zeroed_aligned_and_apart(void **state) {
    (void)state;
    enum { BLOCKS = 200 };
    qt_arena arena = {0};
    unsigned char *blocks[BLOCKS];
    for (int size = 1; size < BLOCKS; size++) {
        blocks[size] = qt_new(&arena, unsigned char, size);
        assert_int_equal((uintptr_t)blocks[size] % CACHE_LINE, 0);
        for (int i = 0; i < size; i++) {
            assert_int_equal(blocks[size][i], 0);
        }
        memset(blocks[size], size, size);
    }
    for (int size = 1; size < BLOCKS; size++) {
        assert_int_equal(blocks[size][0], size);
        assert_int_equal(blocks[size][size - 1], size);
    }
    assert_false(arena.failed);
    qt_arena_free(&arena);
}

static void nothing_is_a_valid_amount(void **state) {
    (void)state;
    qt_arena arena = {0};
    assert_non_null(qt_new(&arena, double, 0));
    assert_non_null(qt_arena_alloc(&arena, 5, 0));
    assert_non_null(qt_arena_copy(&arena, NULL, 0, sizeof(double)));
    assert_false(arena.failed);
    qt_arena_free(&arena);
}

static void copies_do_not_follow_their_originals(void **state) {
    (void)state;
    qt_arena arena = {0};
    int numbers[] = {3, 1, 4};
    char word[] = "queue";
    const int *number_copy = qt_arena_copy(&arena, numbers, 3, sizeof *numbers);
    const char *word_copy = qt_arena_string(&arena, word);
    numbers[2] = 0;
    word[0] = 'x';
    assert_int_equal(number_copy[2], 4);
    assert_string_equal(word_copy, "queue");
    qt_arena_free(&arena);
}

static void a_size_that_overflows_fails_until_the_arena_is_freed(void **state) {
    (void)state;
    qt_arena arena = {0};
    assert_null(qt_arena_alloc(&arena, SIZE_MAX / 8 + 2, 8)); /* the product wraps to 8 */
    assert_null(qt_new(&arena, char, -1));
    assert_non_null(qt_new(&arena, char, 1));
    assert_true(arena.failed);
    qt_arena_free(&arena);
    assert_false(arena.failed);
    assert_null(arena.blocks);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(allocations_are_zeroed_aligned_and_apart),
        cmocka_unit_test(nothing_is_a_valid_amount),
        cmocka_unit_test(copies_do_not_follow_their_originals),
        cmocka_unit_test(a_size_that_overflows_fails_until_the_arena_is_freed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
