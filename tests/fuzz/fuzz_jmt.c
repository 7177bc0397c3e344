/* The importer of JMT's files. Whatever it writes must be a model file, and must load if the same
 * file does when it is read directly. */
#include "config/jmt/jmt.h"
#include "fuzz/fuzz.h"

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t room);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t room, unsigned seed);

/* The stretch between two quotes or two tags that holds `at`. */
static size_t find_text(const uint8_t *data, size_t size, size_t *at) {
    while (*at < size &&
           !(*at > 0 && ((data[*at - 1] == '>' && data[*at] > ' ' && data[*at] != '<') ||
                         (*at > 1 && data[*at - 1] == '"' && data[*at - 2] == '=')))) {
        ++*at;
    }
    size_t end = *at;
    while (end < size && data[end] != '"' && data[end] != '<') {
        end++;
    }
    return end - *at;
}

/* Most changes of bytes only break the XML, so most mutations give one value another's text, or a
 * word that the importer knows. */
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t room, unsigned seed) {
    static const char *const words[] = {"0",
                                        "-1",
                                        "1e300",
                                        "0.5",
                                        "1e9",
                                        "null",
                                        "",
                                        "false",
                                        "closed",
                                        "BAS blocking",
                                        "drop",
                                        "ShortestQueueLengthRoutingStrategy",
                                        "PowerOfKRoutingStrategy",
                                        "ClassSwitchRoutingStrategy",
                                        "WeightedRoundRobinStrategy",
                                        "ProbabilitiesFork",
                                        "PartialJoin",
                                        "Balking",
                                        "MAPDistr",
                                        "PhaseTypeDistr",
                                        "Pareto",
                                        "Lognormal",
                                        "Replayer",
                                        "Arrival rates",
                                        "Service times",
                                        "Population mix",
                                        "Customer Numbers",
                                        "Service Demands",
                                        "Utilization",
                                        "Throughput",
                                        "Arrival Rate",
                                        "Response Time per Sink",
                                        "System Response Time"};
    uint64_t random = seed * UINT64_C(0x9E3779B97F4A7C15);
    size_t at = (random >> 40U) % (size + 1);
    size_t from = (random >> 16U) % (size + 1);
    size_t old = find_text(data, size, &at);
    size_t length = find_text(data, size, &from);
    char text[64];
    if (seed % 8 == 0 || length >= sizeof text || size + sizeof text > room) {
        return LLVMFuzzerMutate(data, size, room);
    }
    const char *word = words[(random >> 8U) % (sizeof words / sizeof *words)];
    length = seed % 2 ? length : strlen(word);
    memcpy(text, seed % 2 ? (const char *)data + from : word, length);
    memmove(data + at + length, data + at + old, size - at - old);
    memcpy(data + at, text, length);
    return size + length - old;
}

static qt_model *build(const qt_document *document, qt_error *error) {
    qt_model *model = document ? qt_model_build(document, NULL, 0, error) : NULL;
    return model || !document ? model
                              : qt_model_build(document, &(qt_override){"VAL", 2}, 1, error);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    qt_error error;
    qt_held_file file = {"model.jsimg", (const char *)data, size};
    qt_document *direct = qt_document_load(&file, 1, &error);
    qt_model *model = build(direct, &error);
    if (model) {
        qt_arena arena = {0};
        qt_jmt_translation out = {0};
        fuzz_require(qt_jmt_translate(&file, QT_JMT_TO_EDIT, &arena, &out, &error), error.message);
        qt_document *imported = qt_document_parse(out.text.data, "model", &error);
        qt_model *again = build(imported, &error);
        fuzz_require(again != NULL, error.message);
        fuzz_require(again && again->node_count == model->node_count,
                     "the import has the same nodes");
        qt_model_free(again);
        qt_document_free(imported);
        qt_text_free(&out.text);
        qt_text_free(&out.lines);
        qt_arena_free(&arena);
    } else {
        fuzz_check_refusal(&error);
        fuzz_require(strstr(error.message, "the XML") || !strstr(error.message, "syntax error"),
                     error.message);
    }
    qt_model_free(model);
    qt_document_free(direct);
    return 0;
}
