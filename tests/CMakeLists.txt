file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
list(FILTER sources INCLUDE REGEX "/support[/.]|${BATON_TEST_FILES}")

# A folder with a CMakeLists.txt is a program of its own.
file(GLOB program_lists CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(program_list ${program_lists})
  cmake_path(GET program_list PARENT_PATH program)
  add_subdirectory(${program})
  file(GLOB_RECURSE its_sources ${program}/*.cc)
  list(REMOVE_ITEM sources ${its_sources})
endforeach()

add_executable(baton-tests ${sources})
target_include_directories(baton-tests PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
# Optimizing the expansions of test macros takes far longer than running them.
target_compile_options(baton-tests PRIVATE -O0)
target_link_libraries(baton-tests PRIVATE baton_replication GTest::gmock_main)
target_link_libraries(baton-tests PRIVATE baton_drill PkgConfig::lzf)
baton_discover_tests(baton-tests)
