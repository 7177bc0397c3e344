# These draw the reports of folders that the program itself wrote.
add_library(report_inspection STATIC inspect.c)
target_link_libraries(report_inspection PUBLIC test_support)
foreach(name IN ITEMS report_pages report_hostile report_failures report_simulation)
  target_link_libraries(${name} PRIVATE report_inspection)
  add_dependencies(${name} qtune_cli)
endforeach()
