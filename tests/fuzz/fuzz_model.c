/* Text preparation and the whole loader. A model that loads must load again from its own output. */
#include "config/load.h"
#include "config/text/encoding.h"
#include "fuzz/fuzz.h"
#include "sim/customers/customers.h"

static void check_round_trip(const qt_document *document, const qt_model *model) {
    qt_error error;
    qt_text text = {0};
    fuzz_require(qt_model_write(document, model, model->start, NULL, &text, &error),
                 "it is written");
    qt_model *again = qt_model_parse(text.data, &error);
    fuzz_require(again != NULL, error.message);
    fuzz_require(again && again->route_count == model->route_count &&
                     again->parameter_count == model->parameter_count,
                 "the written model is the same");
    qt_model_free(again);
    qt_text_free(&text);
}

/* Whatever loads must also run, or say why not. */
static void run_briefly(const qt_model *model) {
    qt_error error;
    qt_agenda agenda = {0};
    qt_design *design =
        model->population <= 1000 ? qt_design_create(model, model->start, &error) : NULL;
    qt_customers *sim = design ? qt_customers_create(model, &agenda) : NULL;
    if (sim) {
        qt_customers_restart(sim, design, 1);
        qt_customers_run(sim, 200);
        if (!qt_customers_check_deadlock(sim, &error)) {
            fuzz_check_refusal(&error);
        }
    }
    qt_customers_free(sim);
    qt_design_free(design);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    qt_error error;
    qt_text text = {0};
    qt_document *document = qt_text_decode((const char *)data, size, "model", &text, &error)
                                ? qt_document_parse(text.data, "model", &error)
                                : NULL;
    qt_model *model = document ? qt_model_build(document, NULL, 0, &error) : NULL;
    if (model) {
        check_round_trip(document, model);
        run_briefly(model);
    } else {
        fuzz_check_refusal(&error);
    }
    qt_model_free(model);
    qt_document_free(document);
    qt_text_free(&text);
    return 0;
}
