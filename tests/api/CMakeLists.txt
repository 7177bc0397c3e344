# The example links as a user's program would: against the shared library and its header alone.
add_executable(example_tune "${PROJECT_SOURCE_DIR}/examples/tune.c")
target_link_libraries(example_tune PRIVATE qtune::qtune)
target_compile_options(example_tune PRIVATE ${QTUNE_WARNINGS})

# The square-root rule gives the shares 0.743, 0.682 and 0.651 at these loads.
add_test(NAME api_example COMMAND example_tune)
set_tests_properties(api_example PROPERTIES
                     PASS_REGULAR_EXPRESSION
                     "load 2.0: send 0.7[345].*load 3.0: send 0.6[789].*load 4.0: send 0.6[45]"
                     FAIL_REGULAR_EXPRESSION "Sanitizer|runtime error")
