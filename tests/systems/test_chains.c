/* Random networks that mix the features, against their Markov chains. */
#include <math.h>

#include "support/chain.h"
#include "support/check.h"

/* With 8 runs an error is Student's t with 7 degrees of freedom. That passes 10 once in 47,000
 * times, and its root mean square is 1.18. */
#define WORST 10

static void random_networks_agree_with_their_chains(void **state) {
    (void)state;
    chain_errors all = {0};
    for (uint64_t seed = 0; seed < 12; seed++) {
        chain_network network = chain_draw(seed);
        chain_compare(&network, &network, 2e5, seed, &all);
        assert_near(all.worst, 0, WORST);
    }
    assert_true(all.count > 200);
    assert_near(sqrt(all.squares / all.count), 1.18, 0.35);
}

static void a_wrong_discipline_would_be_caught(void **state) {
    (void)state;
    chain_network network = chain_draw(0);
    network.nodes[0] = (chain_node){CHAIN_PRIORITY,
                                    1,
                                    CHAIN_ROOM,
                                    .overflow = CHAIN_EXIT,
                                    .abandon_to = CHAIN_EXIT,
                                    .service = {1, 0.5},
                                    .route = {{0, 0.5, 0, 0.5}, {0, 0.5, 0, 0.5}}};
    for (chain_order wrong = CHAIN_FCFS; wrong <= CHAIN_PREEMPTIVE; wrong += CHAIN_PREEMPTIVE) {
        chain_network other = network;
        chain_errors errors = {0};
        other.nodes[0].order = wrong;
        chain_compare(&other, &network, 2e5, 1, &errors);
        assert_true(errors.worst > WORST);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(random_networks_agree_with_their_chains),
                                       cmocka_unit_test(a_wrong_discipline_would_be_caught)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
