/* The noise of the gradient estimators, from the spread over seeds. */
#include <math.h>

#include "base/number.h"
#include "bench.h"
#include "support/theory_subject.h"

enum { SEEDS = 200 };

static qt_moments first_derivatives(const theory_subject *subject, const char *estimator,
                                    double events) {
    qt_moments moments = {0};
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        qt_estimate entries[THEORY_MAX_ENTRIES];
        theory_estimate(subject, estimator, events, seed, entries);
        qt_moments_add(&moments, entries[1].mean);
    }
    return moments;
}

void bench_flow(void) {
    theory_subject ring = theory_at_start(theory_case("ring"));
    qt_moments found = first_derivatives(&ring, "flow", 4e6);
    double error = sqrt(found.squares / found.count + qt_square(found.mean - ring.truth[1]));
    bench_report("root mean square error of flow at 4e6 events, %", 100 * error / ring.truth[1],
                 BENCH_AT_MOST, 6);
    qt_model_free(ring.model);
}

void bench_causal(void) {
    qt_model *model = bench_shipped("two_servers", "\nhorizon = { arrivals = 1000; };\n");
    theory_subject subject = theory_subject_of("two_servers", model, NULL);
    qt_moments paper = first_derivatives(&subject, "paper", 2e5);
    qt_moments causal = first_derivatives(&subject, "causal", 2e5);
    bench_report("variance of paper / causal",
                 qt_moments_variance(&paper) / qt_moments_variance(&causal), BENCH_AT_LEAST, 100);
    qt_model_free(model);
}
