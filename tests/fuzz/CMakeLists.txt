file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
file(GLOB borrowed CONFIGURE_DEPENDS ../support/fake_*.cc ../rdb/support.cc)
add_executable(baton-fuzz ${sources} ${borrowed})
target_include_directories(baton-fuzz PRIVATE ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(baton-fuzz PRIVATE baton_replication)

if(NOT BATON_FUZZER)
  # Without libFuzzer it cannot link, but scripts/lint still needs its compile commands.
  set_property(TARGET baton-fuzz PROPERTY EXCLUDE_FROM_ALL ON)
  return()
endif()

target_link_options(baton-fuzz PRIVATE -fsanitize=fuzzer)
# isolation.cc stands in for these.
foreach(symbol _ZN5baton11SystemFilesEv _ZN5baton11SystemClockEv _ZN5baton10SystemSeedEv glob realpath)
  target_link_options(baton-fuzz PRIVATE LINKER:--wrap=${symbol})
endforeach()

file(GLOB targets CONFIGURE_DEPENDS targets/*.cc)
foreach(target ${targets})
  cmake_path(GET target STEM name)
  add_test(NAME Fuzz.${name} COMMAND baton-fuzz --target=${name} --prepare)
endforeach()
