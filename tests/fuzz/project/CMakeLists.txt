# A project of its own, as the parsers must be compiled by clang with coverage. See ../run.
cmake_minimum_required(VERSION 3.18)
project(qtune_fuzz LANGUAGES C)

find_package(PkgConfig REQUIRED)
pkg_check_modules(DEPS REQUIRED IMPORTED_TARGET libconfig gsl jansson expat)

get_filename_component(root ../../.. ABSOLUTE)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS
     ${root}/src/base/*.c ${root}/src/model/*.c ${root}/src/config/*.c
     ${root}/src/sim/customers/*.c)
list(FILTER sources EXCLUDE REGEX "/(base/(file|json|parallel)|campaign[^/]*)\\.c$")

add_compile_definitions(_XOPEN_SOURCE=700)
add_compile_options(-std=c11 -O1 -g -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all)
# The stack's depth varies with where the stack was placed, so a seed would not repeat a run.
add_compile_options(-fno-sanitize-coverage=stack-depth)
add_link_options(-fsanitize=fuzzer,address,undefined)

add_library(parsers STATIC ${sources} ../fuzz.c)
target_include_directories(parsers PUBLIC ${root}/src ${root}/tests)
target_link_libraries(parsers PUBLIC PkgConfig::DEPS m)

foreach(target model expression csv jmt)
  add_executable(fuzz_${target} ../fuzz_${target}.c)
  target_link_libraries(fuzz_${target} PRIVATE parsers)
endforeach()
