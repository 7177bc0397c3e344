/* The heap against a search through an array. */
#include "base/random.h"
#include "sim/customers/heap.h"
#include "support/check.h"

enum { ITEMS = 200 };

typedef struct {
    double key;
    int32_t position;
    int order; /* 0 outside the heap */
} item;

static item *first_of(item *items) {
    item *first = NULL;
    for (item *own = items; own < items + ITEMS; own++) {
        if (own->order > 0 && (!first || own->key < first->key ||
                               (own->key == first->key && own->order < first->order))) {
            first = own;
        }
    }
    return first;
}

static void exercise(int most, int different_keys) {
    qt_stream stream = {qt_key((uint64_t)most, (uint64_t)different_keys)};
    item items[ITEMS] = {0};
    qt_heap heap = {0};
    assert_true(qt_heap_grow(&heap));
    for (int step = 1; step <= 20000; step++) {
        item *own = &items[(int)(most * qt_random_uniform(&stream))];
        if (own->order == 0) {
            *own = (item){floor(different_keys * qt_random_uniform(&stream)), -1, step};
            assert_true(qt_heap_push(&heap, own->key, &own->position));
        } else if (qt_random_uniform(&stream) < 0.5) {
            qt_heap_remove(&heap, &own->position);
            own->order = 0;
        } else {
            own = first_of(items);
            assert_true(qt_heap_pop(&heap) == qt_heap_least(&heap));
            own->order = 0;
        }
        const item *first = first_of(items);
        assert_true(own->order > 0 ? heap.entries[own->position].position == &own->position
                                   : own->position == -1);
        assert_true(first ? first->position == 0 && heap.entries[0].position == &first->position
                          : heap.count == 0 && isinf(qt_heap_least(&heap)));
    }
    qt_heap_free(&heap);
}

static void the_least_and_earliest_comes_first(void **state) {
    (void)state;
    for (int most = 3; most <= ITEMS; most *= 2) {
        exercise(most, 3);
        exercise(most, 1000000);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_least_and_earliest_comes_first)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
