file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
list(FILTER sources INCLUDE REGEX "/support[/.]|${BATON_TEST_FILES}")
add_executable(baton-integration ${sources})
target_include_directories(baton-integration PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_options(baton-integration PRIVATE -O0)
target_link_libraries(baton-integration PRIVATE baton_harness GTest::gmock_main)
set_property(SOURCE support/files.cc
  PROPERTY COMPILE_DEFINITIONS BATON_SOURCE_DIR="${PROJECT_SOURCE_DIR}")

set(programs baton-server baton-check)
if(NOT BATON_SANITIZE STREQUAL "thread")  # Its tests need no others.
  list(APPEND programs baton-drill baton-bench)
endif()
foreach(program ${programs})
  if(TARGET ${program})
    add_dependencies(baton-integration ${program})
  endif()
endforeach()

baton_discover_tests(baton-integration)
