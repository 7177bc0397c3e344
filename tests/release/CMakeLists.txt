# 0.1.0/ holds that release's header, example program and models, and folders that it wrote. They
# never change. flows.txt has each model's fingerprint and flows, from its `check`.
add_test(NAME release_folders COMMAND bash "${CMAKE_CURRENT_SOURCE_DIR}/folders.sh")
set_tests_properties(release_folders PROPERTIES ENVIRONMENT
                     "QTUNE_SOURCE_DIR=${PROJECT_SOURCE_DIR};QTUNE_BUILD_DIR=${PROJECT_BINARY_DIR};QTUNE_VERSION=${PROJECT_VERSION}")

# Compiled against the old header alone, and linked with today's library.
add_library(release_object OBJECT 0.1.0/tune.c)
target_include_directories(release_object PRIVATE 0.1.0/include)
add_executable(release_program $<TARGET_OBJECTS:release_object>)
target_link_libraries(release_program PRIVATE qtune::qtune)
add_test(NAME release_program COMMAND release_program)
set_tests_properties(release_program PROPERTIES
                     PASS_REGULAR_EXPRESSION
                     "load 2.0: send 0.7[345].*load 3.0: send 0.6[789].*load 4.0: send 0.6[45]"
                     FAIL_REGULAR_EXPRESSION "Sanitizer|runtime error")
