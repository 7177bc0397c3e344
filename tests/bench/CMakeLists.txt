# Run by scripts/benchmark. It is no test: times depend on the machine and on its other work.
add_executable(benchmark accuracy.c following.c main.c measure.c plain_ring.c scaling.c speed.c
                         tuning.c)
target_link_libraries(benchmark PRIVATE test_support)
set_target_properties(benchmark PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests")
set_source_files_properties(plain_ring.c PROPERTIES COMPILE_OPTIONS -O2)
