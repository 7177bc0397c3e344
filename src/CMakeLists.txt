add_compile_options(${QTUNE_WARNINGS})

# Everything but the command line, compiled once for the two libraries below.
file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS
     base/*.c model/*.c config/*.c sim/*.c estimate/*.c optimize/*.c study/*.c record/*.c
     sweep/*.c report/*.c api/*.c)
add_library(qtune_objects OBJECT ${library_sources})
set_target_properties(qtune_objects PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_include_directories(qtune_objects PUBLIC "${PROJECT_SOURCE_DIR}/include" .)
target_compile_definitions(qtune_objects PUBLIC QTUNE_VERSION_TEXT="${PROJECT_VERSION}")
target_link_libraries(qtune_objects PUBLIC qtune_dependencies)

# libqtune as users link it: the API in include/qtune and nothing else.
add_library(qtune_shared SHARED)
add_library(qtune::qtune ALIAS qtune_shared)
target_link_libraries(qtune_shared PRIVATE qtune_objects)
target_include_directories(qtune_shared INTERFACE
                           "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>"
                           "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>")
set_target_properties(qtune_shared PROPERTIES
                      OUTPUT_NAME qtune
                      EXPORT_NAME qtune
                      VERSION ${PROJECT_VERSION}
                      SOVERSION ${QTUNE_ABI_VERSION}
                      LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")
if(NOT APPLE)
  set(exports "${PROJECT_SOURCE_DIR}/cmake/qtune.map")
  target_link_options(qtune_shared PRIVATE "-Wl,--version-script=${exports}")
  set_target_properties(qtune_shared PROPERTIES LINK_DEPENDS "${exports}")
  if(NOT QTUNE_SANITIZE) # clang leaves the sanitizers' symbols for the program to supply
    target_link_options(qtune_shared PRIVATE -Wl,--no-undefined)
  endif()
endif()

# The same code with its internal functions in reach, for the program and the tests.
add_library(qtune_core STATIC)
target_link_libraries(qtune_core PUBLIC qtune_objects)

file(GLOB program_sources CONFIGURE_DEPENDS cli/*.c)
add_executable(qtune_cli ${program_sources})
qtune_embed_examples(qtune_cli)
target_link_libraries(qtune_cli PRIVATE qtune_core)
set_target_properties(qtune_cli PROPERTIES
                      OUTPUT_NAME qtune
                      RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")
if(QTUNE_HAVE_MPI)
  target_compile_definitions(qtune_cli PRIVATE QTUNE_HAVE_MPI)
  target_link_libraries(qtune_cli PRIVATE MPI::MPI_C)
endif()
