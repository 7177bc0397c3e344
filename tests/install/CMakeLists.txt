set(environment "QTUNE_SOURCE_DIR=${PROJECT_SOURCE_DIR}" "QTUNE_BUILD_DIR=${PROJECT_BINARY_DIR}"
                "QTUNE_VERSION=${PROJECT_VERSION}" "CC=${CMAKE_C_COMPILER}")

function(add_install_test script name)
  add_test(NAME ${name} COMMAND bash "${CMAKE_CURRENT_SOURCE_DIR}/${script}")
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment}" SKIP_RETURN_CODE 77 ${ARGN})
endfunction()

add_install_test(setup.sh install_setup)
add_install_test(completion.sh install_completion)
add_install_test(manual.sh install_manual)

# A sanitized library links only into sanitized programs.
if(QTUNE_INSTALL AND NOT QTUNE_SANITIZE)
  add_install_test(prefix.sh install_prefix)
  add_install_test(package.sh install_package_long LABELS long)
  add_install_test(clone.sh install_clone_long LABELS long TIMEOUT 3000)
  add_install_test(subproject.sh install_subproject_long LABELS long TIMEOUT 3000)
endif()
