cmake_minimum_required(VERSION 3.18)
project(qtune VERSION 0.1.0 DESCRIPTION "Tunes queueing networks by simulation gradients" LANGUAGES C)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

option(BUILD_TESTING "Build the tests and the benchmark" ON)
option(QTUNE_STRICT "Treat compiler warnings in src/ as errors" OFF)
option(QTUNE_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

find_package(PkgConfig REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS C)
pkg_check_modules(QTUNE_DEPS REQUIRED IMPORTED_TARGET libconfig gsl nlopt jansson)

# Without contraction, the portable and the vector code round alike, so a seed gives the same
# numbers whichever of them a machine runs.
add_compile_options(-ffp-contract=off -fno-math-errno)
add_compile_definitions(_XOPEN_SOURCE=700)
if(QTUNE_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=address,undefined)
endif()

add_subdirectory(src)
if(BUILD_TESTING)
  enable_testing()
  add_subdirectory(tests)
endif()
