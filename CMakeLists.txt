cmake_minimum_required(VERSION 3.18...3.25)
project(qtune VERSION 0.2.0 LANGUAGES C
        DESCRIPTION "Tunes queueing networks by simulation gradients")

# The number in the library's soname. It changes only if programs built against an earlier release
# would stop working.
set(QTUNE_ABI_VERSION 0)

# Inside another project (add_subdirectory, FetchContent) qtune leaves that project's build type,
# tests and packaging alone.
string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" QTUNE_IS_TOP_LEVEL)
if(QTUNE_IS_TOP_LEVEL)
  option(BUILD_TESTING "Build the tests and the benchmark" ON)
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
elseif(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release) # for this folder only
endif()

option(QTUNE_MPI "Let campaigns run under mpirun, if MPI is found" ON)
option(QTUNE_INSTALL "Install qtune's files" ON)
option(QTUNE_STRICT "Treat compiler warnings in src/ as errors" OFF)
option(QTUNE_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

include(GNUInstallDirs)
include(cmake/Dependencies.cmake)
include(cmake/CompilerOptions.cmake)
include(cmake/EmbedExamples.cmake)

add_subdirectory(src)
include(cmake/Manual.cmake)

# Everything that is installed, and none of the tests.
add_custom_target(qtune_product ALL DEPENDS ${QTUNE_MANUAL})
add_dependencies(qtune_product qtune_cli qtune_shared)

if(SKBUILD AND QTUNE_IS_TOP_LEVEL)
  include(cmake/Wheel.cmake)
elseif(QTUNE_INSTALL)
  include(cmake/Install.cmake)
  if(QTUNE_IS_TOP_LEVEL)
    include(cmake/Package.cmake)
  endif()
endif()
if(QTUNE_IS_TOP_LEVEL AND BUILD_TESTING)
  enable_testing()
  add_subdirectory(tests)
endif()
