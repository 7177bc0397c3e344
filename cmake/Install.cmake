# What `cmake --install` lays out. The installed tree can be moved as a whole.
include(CMakePackageConfigHelpers)

set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/qtune")
set(pkgconfig_dir "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
set(examples_dir "${CMAKE_INSTALL_DATADIR}/qtune/examples")
set(staging "${PROJECT_BINARY_DIR}/packaging")

# Dependencies outside the system's folders, as on a cluster, are still found after installation.
if(NOT DEFINED CMAKE_INSTALL_RPATH_USE_LINK_PATH)
  set_target_properties(qtune_cli qtune_shared PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
endif()

install(TARGETS qtune_cli)
install(TARGETS qtune_shared EXPORT qtune)
install(DIRECTORY include/qtune TYPE INCLUDE)

# A release keeps everything that earlier ones offered, so any later version satisfies a request.
install(EXPORT qtune NAMESPACE qtune:: FILE qtuneConfig.cmake DESTINATION "${package_dir}")
write_basic_package_version_file("${staging}/qtuneConfigVersion.cmake"
                                 COMPATIBILITY AnyNewerVersion)
install(FILES "${staging}/qtuneConfigVersion.cmake" DESTINATION "${package_dir}")

# qtune.pc finds the prefix from its own place. A folder given as an absolute path stays as it is.
if(IS_ABSOLUTE "${pkgconfig_dir}")
  set(pc_prefix "${CMAKE_INSTALL_PREFIX}")
else()
  string(REGEX REPLACE "[^/]+" ".." way_up "${pkgconfig_dir}")
  set(pc_prefix "\${pcfiledir}/${way_up}")
endif()
foreach(folder IN ITEMS LIBDIR INCLUDEDIR)
  set(pc_${folder} "${CMAKE_INSTALL_${folder}}")
  if(NOT IS_ABSOLUTE "${pc_${folder}}")
    string(PREPEND pc_${folder} "\${prefix}/")
  endif()
endforeach()
configure_file(packaging/qtune.pc.in "${staging}/qtune.pc" @ONLY)
install(FILES "${staging}/qtune.pc" DESTINATION "${pkgconfig_dir}")

foreach(path IN LISTS QTUNE_EXAMPLES)
  get_filename_component(folder "${path}" DIRECTORY)
  install(FILES "${QTUNE_EXAMPLES_DIR}/${path}" DESTINATION "${examples_dir}/${folder}")
endforeach()
install(DIRECTORY examples/ DESTINATION "${CMAKE_INSTALL_DOCDIR}/examples"
        FILES_MATCHING PATTERN "*.c")
install(DIRECTORY docs TYPE DOC)
install(FILES packaging/copyright TYPE DOC)
install(FILES packaging/completion.bash RENAME qtune
        DESTINATION "${CMAKE_INSTALL_DATADIR}/bash-completion/completions")
install(FILES ${QTUNE_MANUAL} DESTINATION "${CMAKE_INSTALL_MANDIR}/man1")
