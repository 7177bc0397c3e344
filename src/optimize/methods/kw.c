/* Kiefer and Wolfowitz (1952), and Spall's simultaneous perturbation (1992): the same loop as `rm`,
 * on differences whose width shrinks as the effort grows. */
#include "estimate/estimators/differences.h"
#include "optimize/descent/descent.h"

enum { ONE_AT_A_TIME, SIMULTANEOUS };

static bool run(const qt_method *method, qt_search_state *search, qt_error *error) {
    bool together = method->variant == SIMULTANEOUS;
    qt_gradient_source source = {
        .type = together ? &qt_simultaneous_sampler : &qt_fd_estimator.type,
        .differences = true,
    };
    return qt_descend(search, source, error);
}

const qt_method qt_kw_method = {"kw", run, ONE_AT_A_TIME};
const qt_method qt_spsa_method = {"spsa", run, SIMULTANEOUS};
