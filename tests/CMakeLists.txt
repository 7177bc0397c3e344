pkg_check_modules(CMOCKA IMPORTED_TARGET cmocka)
if(NOT CMOCKA_FOUND)
  message(STATUS "cmocka (Debian: libcmocka-dev) is missing, so the tests are not built")
  return()
endif()

# Few machines have a locale with a decimal comma installed, so the tests get one of their own:
# LOCPATH=${QTUNE_LOCALE_DIR} LC_ALL=de_DE.
set(QTUNE_LOCALE_DIR "${CMAKE_CURRENT_BINARY_DIR}/locales")
if(NOT EXISTS "${QTUNE_LOCALE_DIR}/de_DE/LC_NUMERIC")
  file(MAKE_DIRECTORY "${QTUNE_LOCALE_DIR}")
  execute_process(COMMAND localedef -i de_DE -f ISO-8859-1 "${QTUNE_LOCALE_DIR}/de_DE"
                  OUTPUT_QUIET ERROR_QUIET)
endif()

file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC ${support_sources})
target_include_directories(test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(test_support PUBLIC QTUNE_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                                               QTUNE_LOCALE_DIR="${QTUNE_LOCALE_DIR}")
target_link_libraries(test_support PUBLIC qtune_core PkgConfig::CMOCKA)

# FOLDER/test_NAME.c is the quick test FOLDER_NAME. FOLDER/long_NAME.c is the statistical suite
# FOLDER_NAME_long, under the label "long".
file(GLOB programs RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS */test_*.c */long_*.c)
foreach(source IN LISTS programs)
  string(REGEX REPLACE "^(.*)/test_(.*)\\.c$" "\\1_\\2" name ${source})
  string(REGEX REPLACE "^(.*)/long_(.*)\\.c$" "\\1_\\2_long" name ${name})
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE test_support)
  add_test(NAME ${name} COMMAND ${name})
  if(name MATCHES "_long$")
    set_tests_properties(${name} PROPERTIES LABELS long TIMEOUT 3000)
  endif()
endforeach()

# Folders whose tests are more than one C file register them themselves.
file(GLOB lists RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(list IN LISTS lists)
  get_filename_component(folder ${list} DIRECTORY)
  add_subdirectory(${folder})
endforeach()
