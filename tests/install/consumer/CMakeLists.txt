# A user's project. It finds an installed qtune, or fetches one from QTUNE_URL.
cmake_minimum_required(VERSION 3.18)
project(consumer LANGUAGES C)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
include(CTest)

if(QTUNE_URL)
  include(FetchContent)
  FetchContent_Declare(qtune GIT_REPOSITORY "${QTUNE_URL}" GIT_TAG "${QTUNE_COMMIT}")
  FetchContent_MakeAvailable(qtune)
else()
  find_package(qtune 0.1 REQUIRED)
endif()

add_executable(consumer main.c)
target_link_libraries(consumer PRIVATE qtune::qtune)
add_test(NAME consumer COMMAND consumer)
