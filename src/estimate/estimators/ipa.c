/* The `ipa` estimator: the paper's first term alone, and its counter-example. */
#include "estimate/estimators/estimator.h"
#include "estimate/estimators/pathwise.h"

static bool start(qt_sampler *sampler, qt_error *error) {
    return qt_pathwise_start(sampler, NULL, error);
}

static const char *promise(const qt_design *design) {
    if (qt_routes_vary(design->model)) {
        return "is biased on this model: it holds the routing fixed, and the routing depends on "
               "the parameters";
    }
    return qt_theorem_promise(design, "is unbiased, as the routing depends on no parameter",
                              "estimates the gradient over long windows after a warm-up, which is "
                              "near the steady state's, as the routing depends on no parameter");
}

const qt_estimator qt_ipa_estimator = {
    .name = "ipa",
    .type = {sizeof(qt_pathwise), start, NULL, qt_pathwise_advance, qt_pathwise_finish, NULL},
    .pathwise = true,
    .ignores_routes = true,
    .promise = promise,
};
