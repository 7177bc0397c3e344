/* Many more random networks against their Markov chains; see test_chains.c. */
#include <math.h>

#include "support/chain.h"
#include "support/check.h"

static void random_networks_agree_with_their_chains(void **state) {
    (void)state;
    enum { NETWORKS = 100 };
    chain_errors all = {0};
    for (uint64_t seed = 100; seed < 100 + NETWORKS; seed++) {
        chain_network network = chain_draw(seed);
        chain_errors own = {0};
        chain_compare(&network, &network, 8e5, seed, &own);

        /* There are 16 runs, and Student's t with 15 degrees passes 7 once in 230,000 times. */
        if (own.worst > 7) {
            qt_text text = {0};
            chain_write(&network, &text);
            fail_msg("seed %d is %g standard errors off:\n%s", (int)seed, own.worst, text.data);
        }
        all = (chain_errors){all.count + own.count, all.squares + own.squares,
                             fmax(all.worst, own.worst)};
    }
    double typical = sqrt(all.squares / all.count);
    print_message("%d measures: root mean square error %.2f, worst %.2f\n", all.count, typical,
                  all.worst);
    assert_near(typical, sqrt(15.0 / 13), 0.12);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(random_networks_agree_with_their_chains)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
