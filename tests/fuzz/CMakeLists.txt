# The ordinary build only compiles the fuzz targets, so that they keep up with the code and the
# linters see them. ./run links them with libFuzzer.
add_library(fuzz_targets OBJECT fuzz.c fuzz_csv.c fuzz_expression.c fuzz_jmt.c fuzz_model.c)
target_link_libraries(fuzz_targets PRIVATE test_support)
