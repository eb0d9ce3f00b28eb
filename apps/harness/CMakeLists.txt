# Real processes on loopback, for the integration tests, the benchmark and the drill.
file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_library(baton_harness STATIC ${sources})
target_include_directories(baton_harness PUBLIC ${PROJECT_SOURCE_DIR}/apps)
target_link_libraries(baton_harness PUBLIC baton_engine PRIVATE PkgConfig::hiredis)
