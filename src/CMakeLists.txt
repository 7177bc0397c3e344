set(warnings -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion
             -Wstrict-prototypes -Wmissing-prototypes -Wformat=2 -Wvla -Wundef
             $<$<BOOL:${QTUNE_STRICT}>:-Werror>)

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS
     base/*.c model/*.c config/*.c sim/*.c estimate/*.c optimize/*.c study/*.c report/*.c api/*.c)

# Everything but the command line. The program and the tests link it statically, so they reach the
# internal functions that the shared library hides.
add_library(qtune_core STATIC ${core_sources})
target_include_directories(qtune_core PUBLIC ${PROJECT_SOURCE_DIR}/include ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(qtune_core PUBLIC QTUNE_VERSION_TEXT="${PROJECT_VERSION}")
target_compile_options(qtune_core PRIVATE ${warnings})
target_link_libraries(qtune_core PUBLIC PkgConfig::QTUNE_DEPS OpenMP::OpenMP_C m)

file(GLOB cli_sources CONFIGURE_DEPENDS cli/*.c)
if(cli_sources)
  add_executable(qtune_cli ${cli_sources})
  target_compile_options(qtune_cli PRIVATE ${warnings})
  target_link_libraries(qtune_cli PRIVATE qtune_core)
  set_target_properties(qtune_cli PROPERTIES OUTPUT_NAME qtune RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
endif()
