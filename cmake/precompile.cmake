# BATON_PRECOMPILE: parses the headers of libraries once instead of once for each source. That hides
# a missing include, so scripts/lint reads every source without it. Programs that users run are
# compiled without it too, except under a sanitizer.
set(standard_headers <algorithm> <array> <atomic> <chrono> <cmath> <cstring> <deque> <functional>
  <map> <memory> <optional> <set> <span> <string> <string_view> <unordered_map> <variant> <vector>
  <fmt/core.h>)

# precompile(TARGET HEADER...)
function(precompile target)
  target_precompile_headers(${target} PRIVATE ${standard_headers} ${ARGN})
  # Lets ccache reuse the result.
  target_compile_options(${target} PRIVATE
    "$<$<CXX_COMPILER_ID:Clang>:SHELL:-Xclang -fno-pch-timestamp>"
    "$<$<CXX_COMPILER_ID:GNU>:-fpch-preprocess>")
endfunction()

# Does so for each program and library that FOLDER and its subfolders define.
function(precompile_below folder)
  get_directory_property(targets DIRECTORY ${folder} BUILDSYSTEM_TARGETS)
  foreach(target ${targets})
    get_target_property(sources ${target} SOURCES)
    get_target_property(libraries ${target} LINK_LIBRARIES)
    list(LENGTH sources count)
    if(count LESS 4)
      continue()  # It would not pay.
    elseif(libraries MATCHES "GTest::")
      precompile(${target} <gmock/gmock.h> <gtest/gtest.h>)
    else()
      precompile(${target})
    endif()
  endforeach()
  get_directory_property(subfolders DIRECTORY ${folder} SUBDIRECTORIES)
  foreach(subfolder ${subfolders})
    precompile_below(${subfolder})
  endforeach()
endfunction()

if(BATON_SANITIZE)
  precompile_below(${PROJECT_SOURCE_DIR})
elseif(BATON_TESTS)
  precompile_below(${PROJECT_SOURCE_DIR}/tests)
  precompile_below(${PROJECT_SOURCE_DIR}/integration)
endif()
