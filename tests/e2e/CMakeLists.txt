# These tests run the program, which support/program.c finds in the build folder.
target_compile_definitions(test_support PRIVATE QTUNE_PROGRAM_DIR="${PROJECT_BINARY_DIR}")

file(GLOB sources RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} test_*.c)
foreach(source IN LISTS sources)
  string(REGEX REPLACE "^test_(.*)\\.c$" "e2e_\\1" name ${source})
  add_dependencies(${name} qtune_cli)
endforeach()

add_test(NAME e2e_docs_long COMMAND e2e_docs --long)
set_tests_properties(e2e_docs_long PROPERTIES LABELS long TIMEOUT 3000)
