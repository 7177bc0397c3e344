# What goes into the Python package, beside python/qtune. A wheel cannot hold links, so the library
# has one name.
set_property(TARGET qtune_shared PROPERTY VERSION)
set_property(TARGET qtune_shared PROPERTY SOVERSION)
set_target_properties(qtune_shared PROPERTIES SUFFIX .so)
set_target_properties(qtune_cli qtune_shared PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS qtune_shared LIBRARY DESTINATION qtune)
install(TARGETS qtune_cli RUNTIME DESTINATION qtune/bin)
install(FILES packaging/copyright DESTINATION qtune)
