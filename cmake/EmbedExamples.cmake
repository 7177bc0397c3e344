# Compiles configs/ into the program, so that `qtune init` works wherever the program is copied.
# src/cli/example_files.h declares the result.

set(QTUNE_EXAMPLES_DIR "${PROJECT_SOURCE_DIR}/configs")
file(GLOB_RECURSE QTUNE_EXAMPLES RELATIVE "${QTUNE_EXAMPLES_DIR}" CONFIGURE_DEPENDS
     "${QTUNE_EXAMPLES_DIR}/*.cfg" "${QTUNE_EXAMPLES_DIR}/*.csv" "${QTUNE_EXAMPLES_DIR}/*.jsimg")
# A run started in configs/ leaves its results there.
list(FILTER QTUNE_EXAMPLES EXCLUDE REGEX "(^|/)(results/|\\.)")

function(qtune_embed_examples target)
  set(arrays "")
  set(rows "")
  set(count 0)
  foreach(path IN LISTS QTUNE_EXAMPLES)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${QTUNE_EXAMPLES_DIR}/${path}")
    file(READ "${QTUNE_EXAMPLES_DIR}/${path}" hex HEX)
    string(REGEX REPLACE "(..)" "'\\\\x\\1'," bytes "${hex}")
    string(REPLACE "'\\x0a'," "'\\n',\n" bytes "${bytes}")
    string(REGEX REPLACE "([\"?])" "\\\\\\1" quoted "${path}")
    string(APPEND arrays "static const char file_${count}[] = {\n${bytes}0};\n")
    string(APPEND rows "    {\"${quoted}\", file_${count}, sizeof file_${count} - 1},\n")
    math(EXPR count "${count} + 1")
  endforeach()
  configure_file("${CMAKE_CURRENT_FUNCTION_LIST_DIR}/example_files.c.in" example_files.c @ONLY)
  target_sources(${target} PRIVATE "${CMAKE_CURRENT_BINARY_DIR}/example_files.c")
endfunction()
