# Defines the target qtune_dependencies, and QTUNE_HAVE_MPI.

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)

add_library(qtune_dependencies INTERFACE)
target_link_libraries(qtune_dependencies INTERFACE Threads::Threads m)

# Looks for all the libraries before giving up, so that one message names every missing one.
set(modules libconfig gsl nlopt jansson expat)
set(debian_packages libconfig-dev libgsl-dev libnlopt-dev libjansson-dev libexpat1-dev)
set(missing "")
foreach(module package IN ZIP_LISTS modules debian_packages)
  pkg_check_modules(QTUNE_${module} IMPORTED_TARGET ${module})
  if(QTUNE_${module}_FOUND)
    target_link_libraries(qtune_dependencies INTERFACE PkgConfig::QTUNE_${module})
  else()
    string(APPEND missing "\n  ${module} (on Debian: ${package})")
  endif()
endforeach()
if(missing)
  message(FATAL_ERROR "Install these libraries with their headers, or add the folders of their "
                      ".pc files to PKG_CONFIG_PATH:${missing}")
endif()

set(QTUNE_HAVE_MPI OFF)
if(QTUNE_MPI)
  find_package(MPI QUIET COMPONENTS C)
  set(QTUNE_HAVE_MPI ${MPI_C_FOUND})
endif()
if(QTUNE_HAVE_MPI)
  message(STATUS "qtune: with MPI ${MPI_C_VERSION}")
else()
  message(STATUS "qtune: without MPI, so a campaign runs on one machine")
endif()
