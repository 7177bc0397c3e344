# `cpack` in the build folder makes a Debian package.

set(CPACK_GENERATOR DEB)
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_STRIP_FILES ON)
set(CPACK_PRE_BUILD_SCRIPTS "${PROJECT_SOURCE_DIR}/cmake/FinishPackage.cmake")

# Whoever builds a package maintains it: by Debian's own variables, or else as git knows them.
execute_process(COMMAND git config user.name WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
                OUTPUT_VARIABLE git_name OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
execute_process(COMMAND git config user.email WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
                OUTPUT_VARIABLE git_address OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
set(names $ENV{DEBFULLNAME} ${git_name} "qtune maintainers")
set(addresses $ENV{DEBEMAIL} ${git_address} "root@localhost")
list(GET names 0 name)
list(GET addresses 0 address)
set(CPACK_PACKAGE_CONTACT "${name} <${address}>" CACHE STRING "The Debian package's maintainer")

set(CPACK_PACKAGE_DESCRIPTION
    "qtune simulates a queueing network and tunes its routing shares and service
parameters by stochastic approximation, with confidence intervals.
This package holds the program, the C library with its headers, and examples.")
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)

set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")
# Depends is read off the binaries, so it is right for whichever release builds the package.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "gnuplot-nox | gnuplot, graphviz")
if(QTUNE_HAVE_MPI)
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS openmpi-bin)
endif()

include(CPack)
