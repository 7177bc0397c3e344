# Defines QTUNE_MANUAL, the man page. Its commands and options come from running the program with
# --help, so a cross-compiled build has none.
if(NOT CMAKE_CROSSCOMPILING)
  set(QTUNE_MANUAL "${PROJECT_BINARY_DIR}/qtune.1")
  set(generator "${PROJECT_SOURCE_DIR}/packaging/make-manual")
  set(template "${PROJECT_BINARY_DIR}/packaging/qtune.1.in")
  configure_file(packaging/qtune.1.in "${template}" @ONLY)
  add_custom_command(OUTPUT "${QTUNE_MANUAL}"
                     COMMAND sh "${generator}" $<TARGET_FILE:qtune_cli> "${template}" "${QTUNE_MANUAL}"
                     DEPENDS qtune_cli "${generator}" "${template}"
                     VERBATIM)
endif()
