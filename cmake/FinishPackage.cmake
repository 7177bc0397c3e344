# Run by cpack on the staged files: Debian wants a changelog, and it and the man page compressed.
set(share "${CPACK_TEMPORARY_DIRECTORY}${CPACK_PACKAGING_INSTALL_PREFIX}/share")
string(TIMESTAMP date "%a, %d %b %Y %H:%M:%S +0000" UTC)
configure_file("${CMAKE_CURRENT_LIST_DIR}/../packaging/changelog.in" "${share}/doc/qtune/changelog"
               @ONLY)
file(GLOB pages "${share}/man/man1/*.1")
execute_process(COMMAND gzip -9 --no-name "${share}/doc/qtune/changelog" ${pages}
                COMMAND_ERROR_IS_FATAL ANY)
